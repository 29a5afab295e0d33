within SBR.Kinetics;
partial model NitrogenConstants "Constants of carbon removal, nitrification and denitrification"
  parameter Units.Rate mu1_max(min=0) = 0.08/3600
    "Fastest growth of heterotrophs on oxygen [assumed]";
  parameter Units.Concentration K_S1(min=1e-12) = 60e-3 "Affinity for carbon on oxygen [assumed]";
  parameter Units.Rate mu2_max(min=0) = 0.03/3600 "Fastest growth of nitrifiers [assumed]";
  parameter Units.Concentration K_S2(min=1e-12) = 1e-3 "Affinity for ammonium [assumed]";
  parameter Units.Rate mu3_max(min=0) = 0.06/3600
    "Fastest growth of heterotrophs on nitrate [assumed]";
  parameter Units.Concentration K_S3(min=1e-12) = 60e-3 "Affinity for carbon on nitrate [assumed]";
  parameter Units.Concentration K_S4(min=1e-12) = 4e-3 "Affinity for nitrate [assumed]";
  parameter Units.Ratio k1(min=1e-6) = 1.5 "Carbon used per heterotroph grown on oxygen [assumed]";
  parameter Units.Ratio k2(min=0) = 4.2 "Ammonium used per nitrifier grown [assumed]";
  parameter Units.Ratio k3(min=0) = 4.2 "Nitrate made per nitrifier grown [assumed]";
  parameter Units.Ratio k4(min=0) = 1.85 "Carbon used per heterotroph grown on nitrate [assumed]";
  parameter Units.Ratio k5(min=0) = 0.3 "Nitrate used per heterotroph grown on it [assumed]";
  annotation (Documentation(info="<html>
<p>The names are those of equations 1 and 2 of Harmand, Dochain and Mazouni, <em>Optimization of
Sequencing Batch (Bio)-Reactors &ndash; Challenging Issues</em>, which gives no values for
them.</p>
</html>"));
end NitrogenConstants;
