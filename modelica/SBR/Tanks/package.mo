within SBR;
package Tanks "The liquid and what it carries"
  annotation (Documentation(info="<html>
<p>Balances that every process shares.</p>
</html>"));
end Tanks;
