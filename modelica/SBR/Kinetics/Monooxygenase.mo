within SBR.Kinetics;
partial model Monooxygenase "Coefficients of phenol oxidation, as fitted or from enzyme constants"
  constant Real M_S(unit="kg/mol") = 94.11e-3 "Molar mass of phenol";
  parameter Units.Rate a(min=0) = if q_E > 0 then M_S*k_p*q_E*k_red/k_sum else 0.687*M_S/3600
    "Phenol removal per biomass at high S: 0.687 mmol/(g.h) [printed]";
  parameter Units.Concentration b = M_S*(if q_E > 0 then k_unp/k6 else 2.00)
    "Phenol that halves the unproductive path: 2.00 mmol/L [printed]";
  parameter Real c(unit="kg2/m6", min=1e-24, nominal=1e-4) = M_S^2*(if q_E > 0 then
    k_unp*(k2*(k_p + k5 + k_ox) + k_red*(k_p + k5))/(k1*k6*k_sum) else 0.0205)
    "Constant term of the denominator: 0.0205 (mmol/L)^2 [printed]";
  parameter Units.Concentration d = M_S*(if q_E > 0 then (k1*k_unp*(k_sum + k5)
    + k_red*(k1*k5 + k6*k_p) + k2*k6*(k_p + k_ox))/(k1*k6*k_sum) else 1.91)
    "Linear term of the denominator: 1.91 mmol/L [printed]";
  parameter Units.Ratio e(min=0) = if q_E > 0 then k5/k_p else 2.92
    "Unproductive turns of the enzyme for each productive one, at low S [printed]";
  parameter Real q_E(unit="mol/kg", min=0, nominal=1e-5) = 0
    "Enzyme per biomass; above 0, a to e follow the enzyme constants unless set [assumed]";
  parameter Real k1(unit="m3/(mol.s)", min=1e-12) = 4425
    "Binding of phenol to the oxidised enzyme [assumed]";
  parameter Units.Rate k2(min=0) = 100 "Release of phenol from the oxidised enzyme [assumed]";
  parameter Real k3(unit="m3/(mol.s)", min=0) = 1e4 "Reduction by NADPH [assumed]";
  parameter Real k4(unit="m3/(mol.s)", min=0) = 1e3 "Oxidation by NADP+ [assumed]";
  parameter Units.Rate k5(min=0) = 29.2 "Release of phenol from the reduced enzyme [assumed]";
  parameter Real k6(unit="m3/(mol.s)", min=1e-12) = 2500
    "Binding of phenol to the reduced enzyme [assumed]";
  parameter Units.Rate k_p(min=1e-12) = 10 "Hydroxylation of phenol to catechol [assumed]";
  parameter Units.Rate k_unp(min=1e-12) = 5000 "Oxidation of the free reduced enzyme [assumed]";
  parameter Real N_T(unit="mol/m3", min=0) = 1 "NADPH and NADP+ together [assumed]";
  parameter Units.Ratio f_red(min=0, max=1) = 0.5 "Share of N_T that is NADPH [assumed]";
  final parameter Units.Rate k_red = k3*N_T*f_red "First-order rate of reduction [derived]";
  final parameter Units.Rate k_ox = k4*N_T*(1 - f_red) "First-order rate of oxidation [derived]";
  final parameter Units.Rate k_sum = k_p + k_red + k_ox "Common denominator [derived]";
  annotation (Documentation(info="<html>
<p>By default a to e are those of Table 1 in Lobo, Bertola and Contreras, <em>Modelling the change
in the oxidation coefficient during the aerobic degradation of phenol by acclimated activated
sludge</em>. With q_E above zero they are the steady state of phenol 2-monooxygenase:</p>
<pre>
Eox + S     &lt;-k2 / k1-&gt;  EoxS
EoxS        &lt;-k4 NADP+ / k3 NADPH-&gt;  EredS
EredS       -k_p-&gt;  Eox + catechol       (uses one O2)
EredS       &lt;-k6 / k5-&gt;  Ered + S
Ered        -k_unp-&gt;  Eox                (uses half an O2)
</pre>
<p>These are the paper's equations 13 to 16 and 18, but for one bracket: in equation 16, f_red
must multiply the whole of the k3 term for the enzyme to balance.</p>
<p>The paper prints no enzyme constants, and none can give Table 1: the mechanism makes d greater
than b, and the table has it smaller. With q_E = 2.103e-5 mol/kg the assumed ones give the table's
a, b, c and e, and d = 2.03 mmol/L.</p>
</html>"));
end Monooxygenase;
