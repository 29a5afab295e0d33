within SBR.Processes;
partial model PartialAerobicPhase "Substrates and oxygen in the three models of the aerobic phase"
  extends PartialSorption(
    S1_0=80e-3 "Carbon at the start, as COD: the liquid of the validation batch [printed]",
    S2_0=25e-3 "Ammonium nitrogen at the start: the liquid of the validation batch [printed]",
    S3_0=0);
  parameter Units.Ratio k1(min=1e-6) = 1/1.49 "Carbon used per heterotroph grown [printed]";
  parameter Units.Ratio k2(min=0) = 1/0.80 "Ammonium used per nitrifier grown [printed]";
  parameter Units.Ratio k3(min=0) = 0.50*k2 "Nitrate made per nitrifier grown [printed]";
  parameter Units.Ratio k4(min=0) "Oxygen used per heterotroph grown [printed]";
  parameter Units.Ratio k5(min=0) "Oxygen used per nitrifier grown [printed]";
  Units.ConcentrationRate r1 "Growth of heterotrophs on the carbon in the liquid";
  Units.ConcentrationRate r2 "Growth of nitrifiers";
equation
  der(S1) = -k1*r1 + S1_feed;
  der(S2) = -k2*r2 + (S2_in - S2)*tank.dilution;
  der(S3) = k3*r2 + (S3_in - S3)*tank.dilution;
  OUR = k4*(r1 + sorbed_use/k1) + k5*r2;
  annotation (Documentation(info="<html>
<p>In a full tank, without <a href=\"modelica://SBR.Processes.PartialSorption\">sorption</a>:</p>
<pre>
S1' = -k1 r1
S2' = -k2 r2
S3' = k3 r2
O'  = kLa (Os - O) - k4 r1 - k5 r2
</pre>
<p>Equation 6 of Harmand, Dochain and Mazouni, <em>Optimization of Sequencing Batch
(Bio)-Reactors &ndash; Challenging Issues</em>. Here k4 and k5 are yields of oxygen, unlike those
of the oxic/anoxic process. Nothing denitrifies.</p>
<p>The paper's tables name no units: minutes and mg/L are assumed. Its values were fitted, and
use more than 1 g of oxygen per g of COD removed, which it puts down to sorption. They are
offered as printed.</p>
</html>"));
end PartialAerobicPhase;
