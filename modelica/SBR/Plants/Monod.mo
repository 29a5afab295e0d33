within SBR.Plants;
model Monod "Plant with a substrate that does not inhibit"
  extends Toxic(redeclare Kinetics.Monod kinetics, final Ki=1e30);
end Monod;
