within SBR.Kinetics;
model Monod "Growth that saturates with its substrate"
  extends PartialGrowth;
equation
  mu = mu0*S/(Ks + S);
  annotation (Documentation(info="<html>
<pre>mu = mu0 S / (Ks + S)</pre>
</html>"));
end Monod;
