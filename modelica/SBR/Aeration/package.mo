within SBR;
package Aeration "Transfer of oxygen from the air"
  annotation (Documentation(info="<html>
<p><code>OxygenTransfer</code> is a part of its own; <code>Equipment</code> puts it and
the probe into a whole plant.</p>
</html>"));
end Aeration;
