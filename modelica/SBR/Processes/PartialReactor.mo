within SBR.Processes;
partial model PartialReactor "A tank with its three flows"
  parameter Units.Volume V0(min=1e-9) = 3e-3 "Volume at the start [printed]";
  Interfaces.FlowInput Q_in(start=0) "Feed";
  Interfaces.FlowInput Q_out(start=0) "Draw of clear supernatant";
  Interfaces.FlowInput Q_waste(start=0) "Waste sludge";
  Interfaces.VolumeOutput V "Volume of liquid";
  Tanks.Tank tank(final V0=V0) "The liquid";
equation
  connect(Q_in, tank.Q_in);
  connect(Q_out, tank.Q_out);
  connect(Q_waste, tank.Q_waste);
  connect(tank.V, V);
end PartialReactor;
