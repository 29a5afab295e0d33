within SBR.Plants;
model SixState "Plant that nitrifies and denitrifies at once where oxygen is low"
  extends Processes.SixState;
  extends Aeration.Equipment(p=101325);
equation
  connect(tank.V, transfer.V);
  connect(transfer.kLa_actual, oxygen.kLa);
  connect(transfer.Os_actual, oxygen.Os);
  connect(oxygen.O, probe.O);
  annotation (Documentation(info="<html>
<p><a href=\"modelica://SBR.Processes.SixState\">The six-state process</a> with its aeration and its
probe, at sea level.</p>
</html>"));
end SixState;
