within SBR.Processes;
partial model Aerobic2 "Model #2 of the aerobic phase: growth in proportion to the substrate"
  extends PartialAerobicPhase(k4=4.99, k5=2.03);
  parameter Real mu1_max(final unit="m3/(kg.s)", min=0) = 2.66e-2/60/1000e-3
    "Growth rate of heterotrophs per carbon: Table 2 at 1000 mg/L of them [derived]";
  parameter Real mu2_max(final unit="m3/(kg.s)", min=0) = 4.20e-3/60/50e-3
    "Growth rate of nitrifiers per ammonium: Table 2 at 50 mg/L of them [derived]";
  parameter Units.Concentration K_O(min=1e-12) = 1e-8 "Affinity for oxygen [assumed]";
equation
  f1 = Kinetics.limitation(O, K_O);
  r1 = mu1_max*S1*f1*X1;
  r2 = mu2_max*S2*f1*X2;
  der(X1) = r1 + sorbed_use/k1 - X1*tank.thinning;
  der(X2) = r2 - X2*tank.thinning;
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.PartialAerobicPhase\">balances of the aerobic phase</a>
with</p>
<pre>
X1' = r1 = mu1_max S1 f X1
X2' = r2 = mu2_max S2 f X2
f = O/(K_O + O)
</pre>
<p>The paper prints no table for this model. Model #3 is this one with constant biomass, so the
defaults are those of Table 2, with each rate divided by the default biomass. The factor f is
added: it is 1 while there is oxygen, and keeps O from going negative once the air stops.</p>
</html>"));
end Aerobic2;
