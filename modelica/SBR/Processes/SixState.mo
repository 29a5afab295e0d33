within SBR.Processes;
partial model SixState "Simultaneous carbon removal, nitrification and denitrification"
  extends PartialSorption(O0=0);
  extends Kinetics.NitrogenConstants;
  parameter Units.Concentration K_O1(min=1e-12) = 0.2e-3
    "Affinity of heterotrophs for oxygen [assumed]";
  parameter Units.Concentration K_O2(min=1e-12) = 0.4e-3
    "Affinity of nitrifiers for oxygen [assumed]";
  parameter Units.Concentration K_O3(min=1e-12) = 0.2e-3
    "Oxygen that halves denitrification [assumed]";
  parameter Units.Ratio k6(min=0) = 0.5
    "Oxygen used per heterotroph grown on it, from the COD balance of k1 [assumed]";
  parameter Units.Ratio k7(min=0) = 18.2
    "Oxygen used per nitrifier grown, from the COD balance of k2 [assumed]";
  Units.Rate mu1 "Specific growth rate of heterotrophs on oxygen";
  Units.Rate mu2 "Specific growth rate of nitrifiers";
  Units.Rate mu3 "Specific growth rate of heterotrophs on nitrate";
equation
  f1 = Kinetics.limitation(O, K_O1);
  mu1 = mu1_max*Kinetics.limitation(S1, K_S1)*f1;
  mu2 = mu2_max*Kinetics.limitation(S2, K_S2)*Kinetics.limitation(O, K_O2);
  mu3 = mu3_max*Kinetics.limitation(S1, K_S3)*Kinetics.limitation(S3, K_S4)
    *(1 - Kinetics.limitation(O, K_O3));
  der(X1) = (mu1 + mu3)*X1 + sorbed_use/k1 - X1*tank.thinning;
  der(X2) = mu2*X2 - X2*tank.thinning;
  der(S1) = -(k1*mu1 + k4*mu3)*X1 + S1_feed;
  der(S2) = -k2*mu2*X2 + (S2_in - S2)*tank.dilution;
  der(S3) = k3*mu2*X2 - k5*mu3*X1 + (S3_in - S3)*tank.dilution;
  OUR = k6*(mu1*X1 + sorbed_use/k1) + k7*mu2*X2;
  annotation (Documentation(info="<html>
<p>In a full tank, without <a href=\"modelica://SBR.Processes.PartialSorption\">sorption</a>:</p>
<pre>
X1' = (mu1 + mu3) X1
X2' = mu2 X2
S1' = -(k1 mu1 + k4 mu3) X1
S2' = -k2 mu2 X2
S3' = k3 mu2 X2 - k5 mu3 X1
O'  = kLa (Os - O) - k6 mu1 X1 - k7 mu2 X2

mu1 = mu1_max S1/(K_S1 + S1) O/(K_O1 + O)
mu2 = mu2_max S2/(K_S2 + S2) O/(K_O2 + O)
mu3 = mu3_max S1/(K_S3 + S1) S3/(K_S4 + S3) K_O3/(K_O3 + O)
</pre>
<p>Section 4.2 of Harmand, Dochain and Mazouni, <em>Optimization of Sequencing Batch
(Bio)-Reactors &ndash; Challenging Issues</em>, which prints no values. O is their S4. The yields
keep the names of the <a href=\"modelica://SBR.Processes.OxicAnoxic\">oxic/anoxic process</a>, so
that one set of values fits both: k2, k3 and k4 here are k3, k4 and k2 in that section.</p>
</html>"));
end SixState;
