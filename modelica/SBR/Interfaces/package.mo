within SBR;
package Interfaces "Signal connectors"
  annotation (Documentation(info="<html>
<p>Causal connectors, each with the unit of its signal.</p>
</html>"));
end Interfaces;
