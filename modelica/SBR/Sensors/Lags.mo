within SBR.Sensors;
partial model Lags "Parameters of the probe"
  parameter Units.Time probe_lag1(min=0) = 0 "First time constant; 0 for none [assumed]";
  parameter Units.Time probe_lag2(min=0) = 0 "Second time constant; 0 for none [assumed]";
end Lags;
