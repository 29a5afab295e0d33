within SBR.Plants;
model ASM1 "Plant with Activated Sludge Model No. 1 and the constants of BSM1"
  extends Processes.ASM1;
  extends Aeration.Equipment(p=101325, T=288.15);
equation
  connect(tank.V, transfer.V);
  connect(transfer.kLa_actual, oxygen.kLa);
  connect(transfer.Os_actual, oxygen.Os);
  connect(oxygen.O, probe.O);
  annotation (Documentation(info="<html>
<p><a href=\"modelica://SBR.Processes.ASM1\">ASM1</a> with its aeration and its
probe, at sea level. The water is at 15 &deg;C, for which the constants hold.</p>
</html>"));
end ASM1;
