within SBR.Plants;
model Phenol "Plant for phenol, sized as a 0.5 L respirometer"
  extends Processes.Phenol;
  extends Aeration.Equipment(T=298.15, p=101325, V_ref=0.5e-3,
    air_flow=V_ref*2/60 "Nominal air flow; 1 L/min for each 0.5 L unless set [printed]");
equation
  connect(tank.V, transfer.V);
  connect(transfer.kLa_actual, oxygen.kLa);
  connect(transfer.Os_actual, oxygen.Os);
  connect(oxygen.O, probe.O);
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.Phenol\">phenol process</a> with its aeration and its
probe, at the temperature and air flow of the paper's respirometer.</p>
</html>"));
end Phenol;
