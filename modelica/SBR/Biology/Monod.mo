within SBR.Biology;
model Monod "Biology of the Monod plant"
  extends Toxic(redeclare Kinetics.Monod kinetics, final Ki=1e30);
end Monod;
