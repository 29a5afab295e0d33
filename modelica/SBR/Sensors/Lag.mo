within SBR.Sensors;
model Lag "First-order lag that starts at rest and may be switched off"
  parameter Units.Time tau(min=0) "Time constant; 0 passes the input through";
  Interfaces.ConcentrationInput u "Input";
  Interfaces.ConcentrationOutput y "Output";
  Units.Concentration x "Lagging value";
initial equation
  x = u;
equation
  der(x) = if tau > 0 then (u - x)/tau else 0;
  y = if tau > 0 then x else u;
end Lag;
