within SBR.Sensors;
model OxygenProbe "Dissolved oxygen probe with two lags in series"
  extends Lags;
  Interfaces.ConcentrationInput O(start=0) "True dissolved oxygen";
  Interfaces.ConcentrationOutput O_probe "Dissolved oxygen as the probe shows it";
  Lag membrane(final tau=probe_lag1) "Diffusion through the membrane";
  Lag transmitter(final tau=probe_lag2) "Smoothing in the transmitter";
equation
  connect(O, membrane.u);
  connect(membrane.y, transmitter.u);
  connect(transmitter.y, O_probe);
  annotation (Documentation(info="<html>
<pre>O_probe = O / ((1 + probe_lag1 s) (1 + probe_lag2 s))</pre>
<p>Two lags of 15.4 s make the class A sensor of the BSM1 benchmark, which reaches 90 % of a
step in one minute.</p>
</html>"));
end OxygenProbe;
