within SBR.Kinetics;
function limitation "Monod factor, from 0 without the substance to 1 with plenty"
  input Units.Concentration c "Concentration of the substance";
  input Units.Concentration K "Concentration that gives half the rate";
  output Units.Ratio share "Share of the full rate";
algorithm
  share := c/(K + abs(c));
  annotation (Documentation(info="<html>
<pre>share = c / (K + |c|)</pre>
<p>This is Monod's law for every real concentration. The absolute value removes its pole at
c = -K, so that a solver that steps just below zero is led back, however small K is.</p>
</html>"));
end limitation;
