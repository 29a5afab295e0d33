within SBR.Processes;
partial model Aerobic3 "Model #3 of the aerobic phase: linear, with constant biomass"
  extends PartialAerobicPhase(k4=4.99, k5=2.03);
  parameter Units.Rate mu1_max(min=0) = 2.66e-2/60 "Rate constant of carbon removal [printed]";
  parameter Units.Rate mu2_max(min=0) = 4.20e-3/60 "Rate constant of nitrification [printed]";
  parameter Units.Concentration K_O(min=1e-12) = 1e-8 "Affinity for oxygen [assumed]";
equation
  f1 = Kinetics.limitation(O, K_O);
  r1 = mu1_max*S1*f1;
  r2 = mu2_max*S2*f1;
  der(X1) = -X1*tank.thinning;
  der(X2) = -X2*tank.thinning;
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.PartialAerobicPhase\">balances of the aerobic phase</a>
with the values of the paper's Table 2, and</p>
<pre>
r1 = mu1_max S1 f
r2 = mu2_max S2 f
f = O/(K_O + O)
</pre>
<p>The sludge neither grows nor sets the rates: X1 and X2 only follow the flows. The factor f is
added: it is 1 while there is oxygen, and keeps O from going negative once the air stops.</p>
</html>"));
end Aerobic3;
