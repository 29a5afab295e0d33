within SBR.Plants;
model OxicAnoxic "Plant for carbon and nitrogen, with the air either on or off"
  extends Processes.OxicAnoxic;
  extends Aeration.Parameters(p=101325);
  Interfaces.RatioInput aeration(start=1, min=0) "1 for air on, 0 for air off";
  Interfaces.RateOutput kLa_actual "Transfer coefficient at the present volume and air flow";
  Interfaces.ConcentrationOutput Os_actual "Oxygen saturation concentration";
  Aeration.OxygenTransfer transfer(final T=T, final p=p, final V_ref=V_ref,
    final air_flow=air_flow, final theta=theta, final kLa=kLa, final Os=Os,
    final volume_exponent=volume_exponent) "Oxygen transfer, which only prices the air";
equation
  u = min(aeration, 1);
  connect(aeration, transfer.aeration);
  connect(tank.V, transfer.V);
  connect(transfer.kLa_actual, kLa_actual);
  connect(transfer.Os_actual, Os_actual);
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.OxicAnoxic\">oxic/anoxic process</a>. It has no dissolved
oxygen and no probe, and kLa and Os change no rate: they give the energy of aeration. An
<code>aeration</code> between 0 and 1 acts as fast switching with the air on for that share of the
time.</p>
</html>"));
end OxicAnoxic;
