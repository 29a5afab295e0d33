within SBR.Aeration;
function transferCoefficient "kLa at 20 degC from the air flow per volume of liquid"
  input Units.Rate intensity "Air flow over volume";
  output Units.Rate kLa "Oxygen transfer coefficient";
protected
  Units.Ratio q "Air flow in L/min that aerates the 7 L pilot as hard";
algorithm
  q := intensity*7*60;
  kLa := (if q < 0.75 then 11.5*q/0.75
    elseif q < 1.5 then 11.5 + 1.5*(q - 0.75)/0.75
    else 13.0 + 5.5*(q - 1.5)/0.75)/3600;
  annotation (Documentation(info="<html>
<p>Straight lines through zero and the three points that Moreno-Andrade et al. measured in a
7 L reactor: 11.5, 13.0 and 18.5 1/h at 0.75, 1.5 and 2.25 L/min. Other tanks are assumed to
transfer alike at the same air flow per volume, which is rough: set kLa where it is known.</p>
</html>"));
end transferCoefficient;
