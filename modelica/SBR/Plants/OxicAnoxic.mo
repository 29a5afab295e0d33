within SBR.Plants;
model OxicAnoxic "Plant for carbon and nitrogen, with the air either on or off"
  extends Processes.OxicAnoxic;
  Interfaces.RatioInput aeration(start=1, min=0) "1 for air on, 0 for air off";
equation
  u = min(aeration, 1);
  annotation (Documentation(info="<html>
<p>The <a href=\"modelica://SBR.Processes.OxicAnoxic\">oxic/anoxic process</a>. It has no dissolved
oxygen, and so no transfer and no probe. An <code>aeration</code> between 0 and 1 acts as fast
switching with the air on for that share of the time.</p>
</html>"));
end OxicAnoxic;
