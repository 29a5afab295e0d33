within SBR.Plants;
model Aerobic2 "Model #2 of the aerobic phase: growth in proportion to the substrate"
  extends Processes.Aerobic2;
  extends Aeration.Equipment(p=101325,
    kLa=150/3600 "Oxygen transfer coefficient [assumed]");
equation
  connect(tank.V, transfer.V);
  connect(transfer.kLa_actual, oxygen.kLa);
  connect(transfer.Os_actual, oxygen.Os);
  connect(oxygen.O, probe.O);
  annotation (Documentation(info="<html>
<p><a href=\"modelica://SBR.Processes.Aerobic2\">Model #2</a> with its aeration and its
probe, at sea level. The paper prints no kLa. The assumed one is high, so that oxygen does not
limit the printed rates, as it did not in the experiments.</p>
</html>"));
end Aerobic2;
