within SBR.Tanks;
model DissolvedOxygen "Balance of dissolved oxygen"
  parameter Units.Concentration O0 "Dissolved oxygen at the start";
  parameter Units.Concentration O_in "Dissolved oxygen in the feed";
  Interfaces.RateInput kLa "Oxygen transfer coefficient";
  Interfaces.ConcentrationInput Os "Saturation concentration";
  Interfaces.ConcentrationRateInput uptake "Uptake by the biomass";
  Interfaces.RateInput dilution "Feed flow over volume";
  Interfaces.ConcentrationOutput O(start=O0, fixed=true) "Dissolved oxygen";
equation
  der(O) = kLa*(Os - O) - uptake + (O_in - O)*dilution;
  annotation (Documentation(info="<html>
<p>This balance stays with the biology when a plant is cut into FMUs, and only the
coefficients kLa and Os cross the cut. An uptake or transfer <em>rate</em> held for a whole
communication step would drive O below zero when the air stops; held coefficients cannot.</p>
</html>"));
end DissolvedOxygen;
