within;
package SBR "Sequencing batch reactors for wastewater treatment"
  annotation (version="0.1.0", Documentation(info="<html>
<p>Start with <a href=\"modelica://SBR.Examples\">Examples</a>. A model in
<a href=\"modelica://SBR.Plants\">Plants</a> is a process in a tank, with its aeration and
its probe. The library needs no other library.</p>
<p>All values are in SI units and seconds. The description of a parameter ends with the
origin of its default: <em>printed</em> in a paper, <em>derived</em> from printed figures,
<em>fitted</em> to data, or <em>assumed</em>.</p>
</html>"));
end SBR;
