within SBR;
package Examples "Models to open and simulate"
  annotation (Documentation(info="<html>
<p>Each drives a plant in open loop.</p>
</html>"));
end Examples;
