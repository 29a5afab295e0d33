within SBR;
package Plants "Whole plants"
  annotation (Documentation(info="<html>
<p>Each takes the flows, the air and the composition of the feed, and gives the volume and the
true concentrations.</p>
</html>"));
end Plants;
