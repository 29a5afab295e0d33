within SBR;
package Biology "Processes that take their aeration from outside"
  annotation (Documentation(info="<html>
<p>Each is co-simulated with <code>Aeration.OxygenTransfer</code> and
<code>Sensors.OxygenProbe</code>.</p>
</html>"));
end Biology;
