within SBR.Aeration;
partial model Equipment "The aeration and the probe of a whole plant"
  extends Parameters;
  extends Sensors.Lags;
  Interfaces.RatioInput aeration(start=1, min=0) "Air flow over its nominal value";
  Interfaces.ConcentrationOutput O_probe "Dissolved oxygen as the probe shows it";
  Interfaces.RateOutput kLa_actual "Transfer coefficient at the present volume and air flow";
  Interfaces.ConcentrationOutput Os_actual "Oxygen saturation concentration";
  OxygenTransfer transfer(final T=T, final p=p, final V_ref=V_ref, final air_flow=air_flow,
    final theta=theta, final kLa=kLa, final Os=Os, final volume_exponent=volume_exponent)
    "Oxygen transfer";
  Sensors.OxygenProbe probe(final probe_lag1=probe_lag1, final probe_lag2=probe_lag2)
    "Dissolved oxygen probe";
equation
  connect(aeration, transfer.aeration);
  connect(transfer.kLa_actual, kLa_actual);
  connect(transfer.Os_actual, Os_actual);
  connect(probe.O_probe, O_probe);
end Equipment;
