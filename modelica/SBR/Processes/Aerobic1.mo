within SBR.Processes;
partial model Aerobic1 "Model #1 of the aerobic phase: Monod growth"
  extends PartialAerobicPhase(k4=0.857, k5=3.42);
  parameter Units.Rate mu1_max(min=0) = 5.9e-3/60 "Fastest growth of heterotrophs [printed]";
  parameter Units.Concentration K_S1(min=1e-12) = 1.55e-3 "Affinity for carbon [printed]";
  parameter Units.Concentration K_O1(min=1e-12) = 1e-8
    "Affinity of heterotrophs for oxygen [printed]";
  parameter Units.Rate mu2_max(min=0) = 2.16e-2/60 "Fastest growth of nitrifiers [printed]";
  parameter Units.Concentration K_S2(min=1e-12) = 0.24e-3 "Affinity for ammonium [printed]";
  parameter Units.Concentration K_O2(min=1e-12) = 2.16e-5
    "Affinity of nitrifiers for oxygen [printed]";
equation
  f1 = Kinetics.limitation(O, K_O1);
  r1 = mu1_max*Kinetics.limitation(S1, K_S1)*f1*X1;
  r2 = mu2_max*Kinetics.limitation(S2, K_S2)*Kinetics.limitation(O, K_O2)*X2;
  der(X1) = r1 + sorbed_use/k1 - X1*tank.thinning;
  der(X2) = r2 - X2*tank.thinning;
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.PartialAerobicPhase\">balances of the aerobic phase</a>
with the values of the paper's Table 1, and</p>
<pre>
X1' = r1 = mu1_max S1/(K_S1 + S1) O/(K_O1 + O) X1
X2' = r2 = mu2_max S2/(K_S2 + S2) O/(K_O2 + O) X2
</pre>
</html>"));
end Aerobic1;
