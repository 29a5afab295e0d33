within SBR.Plants;
model Toxic "Plant for an inhibitory substrate, such as 4-chlorophenol"
  extends Processes.Toxic;
  extends Aeration.Equipment;
equation
  connect(tank.V, transfer.V);
  connect(transfer.kLa_actual, oxygen.kLa);
  connect(transfer.Os_actual, oxygen.Os);
  connect(oxygen.O, probe.O);
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.Toxic\">toxic process</a> with its aeration and its
probe. To use another law of growth:</p>
<pre>
model MyPlant
  extends SBR.Plants.Toxic(redeclare MyLaw kinetics);
end MyPlant;
</pre>
</html>"));
end Toxic;
