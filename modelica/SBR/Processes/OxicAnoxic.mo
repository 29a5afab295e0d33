within SBR.Processes;
partial model OxicAnoxic "Carbon and nitrogen removal that is either aerobic or anoxic"
  extends PartialReactor(V0=7e-3 "Volume at the start: a full tank [assumed]");
  extends PartialNitrogen(
    S1(start=S1_0, fixed=true),
    S2(start=S2_0, fixed=true),
    S3(start=S3_0, fixed=true),
    X1(start=X1_0, fixed=true),
    X2(start=X2_0, fixed=true));
  extends Kinetics.NitrogenConstants;
  Units.Ratio u "1 in an aerobic phase, 0 in an anoxic one";
  Units.Rate mu1 "Specific growth rate of heterotrophs on oxygen";
  Units.Rate mu2 "Specific growth rate of nitrifiers";
  Units.Rate mu3 "Specific growth rate of heterotrophs on nitrate";
equation
  mu1 = u*mu1_max*Kinetics.limitation(S1, K_S1);
  mu2 = u*mu2_max*Kinetics.limitation(S2, K_S2);
  mu3 = (1 - u)*mu3_max*Kinetics.limitation(S1, K_S3)*Kinetics.limitation(S3, K_S4);
  der(X1) = (mu1 + mu3)*X1 - X1*tank.thinning;
  der(X2) = mu2*X2 - X2*tank.thinning;
  der(S1) = -(k1*mu1 + k4*mu3)*X1 + (S1_in - S1)*tank.dilution;
  der(S2) = -k2*mu2*X2 + (S2_in - S2)*tank.dilution;
  der(S3) = k3*mu2*X2 - k5*mu3*X1 + (S3_in - S3)*tank.dilution;
  annotation (Documentation(info="<html>
<p>In a full tank:</p>
<pre>
aerobic, u = 1             anoxic, u = 0
X1' = mu1 X1               X1' = mu3 X1
X2' = mu2 X2               X2' = 0
S1' = -k1 mu1 X1           S1' = -k4 mu3 X1
S2' = -k2 mu2 X2           S2' = 0
S3' = k3 mu2 X2            S3' = -k5 mu3 X1

mu1 = mu1_max S1/(K_S1 + S1)
mu2 = mu2_max S2/(K_S2 + S2)
mu3 = mu3_max S1/(K_S3 + S1) S3/(K_S4 + S3)
</pre>
<p>Equations 1 and 2 of Harmand, Dochain and Mazouni, <em>Optimization of Sequencing Batch
(Bio)-Reactors &ndash; Challenging Issues</em>, with the flows of the tank added. Oxygen is either
plenty or absent, so it is not a state.</p>
</html>"));
end OxicAnoxic;
