within SBR;
package Processes "Reactions in a tank"
  annotation (Documentation(info="<html>
<p>Every process equation is written here, once. A process that uses oxygen is partial until
it is given a transfer coefficient and a saturation: from outside in
<a href=\"modelica://SBR.Biology\">Biology</a>, or from its own equipment in
<a href=\"modelica://SBR.Plants\">Plants</a>.</p>
</html>"));
end Processes;
