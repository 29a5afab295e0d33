within SBR.Processes;
partial model PartialAerobic "A tank with dissolved oxygen; the process defines OUR"
  extends PartialReactor;
  parameter Units.Concentration O0 = 6.95e-3 "Dissolved oxygen at the start [assumed]";
  parameter Units.Concentration O_in = 0 "Dissolved oxygen in the feed [assumed]";
  Interfaces.ConcentrationOutput O "Dissolved oxygen";
  Interfaces.ConcentrationRateOutput OUR "Oxygen uptake rate";
  Tanks.DissolvedOxygen oxygen(final O0=O0, final O_in=O_in) "The oxygen balance";
equation
  oxygen.uptake = OUR;
  oxygen.dilution = tank.dilution;
  connect(oxygen.O, O);
end PartialAerobic;
