within SBR.Kinetics;
partial model ASM1Constants "Constants of ASM1 in the BSM1 benchmark, at 15 degC"
  parameter Units.Rate mu_H(min=0) = 4/86400 "Fastest growth of heterotrophs [printed]";
  parameter Units.Concentration K_S(min=1e-12) = 10e-3
    "Affinity for readily degradable COD [printed]";
  parameter Units.Concentration K_OH(min=1e-12) = 0.2e-3
    "Affinity of heterotrophs for oxygen [printed]";
  parameter Units.Concentration K_NO(min=1e-12) = 0.5e-3 "Affinity for nitrate [printed]";
  parameter Units.Rate b_H(min=0) = 0.3/86400 "Decay rate of heterotrophs [printed]";
  parameter Units.Ratio eta_g(min=0) = 0.8 "Factor on growth without oxygen [printed]";
  parameter Units.Ratio Y_H(min=1e-6, max=1) = 0.67 "Yield of heterotrophs on COD [printed]";
  parameter Units.Rate mu_A(min=0) = 0.5/86400 "Fastest growth of nitrifiers [printed]";
  parameter Units.Concentration K_NH(min=1e-12) = 1e-3
    "Affinity of nitrifiers for ammonium [printed]";
  parameter Units.Concentration K_OA(min=1e-12) = 0.4e-3
    "Affinity of nitrifiers for oxygen [printed]";
  parameter Units.Rate b_A(min=0) = 0.05/86400 "Decay rate of nitrifiers [printed]";
  parameter Units.Ratio Y_A(min=1e-6, max=4.57) = 0.24 "Yield of nitrifiers on nitrogen [printed]";
  parameter Real k_a(final unit="m3/(kg.s)", min=0) = 0.05e3/86400 "Ammonification rate [printed]";
  parameter Units.Rate k_h(min=0) = 3/86400 "Fastest hydrolysis [printed]";
  parameter Units.Ratio K_X(min=1e-12) = 0.1 "X_S per heterotroph at half that rate [printed]";
  parameter Units.Ratio eta_h(min=0) = 0.8 "Factor on hydrolysis without oxygen [printed]";
  parameter Units.Ratio f_P(min=0, max=1) = 0.08 "Share of decayed biomass left inert [printed]";
  parameter Units.Ratio i_XB(min=0) = 0.08 "Nitrogen per COD in biomass [printed]";
  parameter Units.Ratio i_XP(min=0) = 0.06 "Nitrogen per COD in products of decay [printed]";
  parameter Units.Concentration K_nutrient(min=1e-12) = 1e-6
    "Ammonium near which heterotrophs stop for lack of nitrogen [assumed]";
end ASM1Constants;
