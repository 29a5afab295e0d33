within SBR.Kinetics;
partial model PartialGrowth "Growth on one substrate"
  parameter Units.Rate mu0 "Growth rate coefficient";
  parameter Units.Concentration Ks "Affinity constant";
  Interfaces.ConcentrationInput S "Substrate";
  Interfaces.RateOutput mu "Specific growth rate";
end PartialGrowth;
