within SBR;
package Kinetics "Specific growth rates"
  annotation (Documentation(info="<html>
<p>Extend <code>PartialGrowth</code> to write a law of your own, and redeclare
<code>kinetics</code> in a plant to use it.</p>
</html>"));
end Kinetics;
