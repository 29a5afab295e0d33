within SBR.Aeration;
function saturation "Oxygen in fresh water at equilibrium with moist air"
  input Units.Temperature T "Water temperature";
  input Units.Pressure p "Air pressure";
  output Units.Concentration Os "Saturation concentration";
protected
  Units.Ratio celsius "Temperature in degrees Celsius";
  Units.Ratio atm "Pressure in atmospheres";
  Units.Ratio vapour "Vapour pressure of water in atmospheres";
  Units.Ratio virial "Correction for oxygen as a real gas";
algorithm
  celsius := T - 273.15;
  atm := p/101325;
  vapour := exp(11.8571 - 3840.70/T - 216961/T^2);
  virial := 0.000975 - 1.426e-5*celsius + 6.436e-8*celsius^2;
  Os := 1e-3*exp(-139.34411 + 1.575701e5/T - 6.642308e7/T^2 + 1.243800e10/T^3 - 8.621949e11/T^4)
    *(atm - vapour)*(1 - virial*atm)/((1 - vapour)*(1 - virial));
  annotation (Documentation(info="<html>
<p>The correlation of Benson and Krause with its pressure correction, for 0 to 40 &deg;C.
It gives 9.09 mg/L at 20 &deg;C and 1 atm.</p>
</html>"));
end saturation;
