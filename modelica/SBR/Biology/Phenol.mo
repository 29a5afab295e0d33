within SBR.Biology;
model Phenol "Biology of the phenol plant"
  extends Processes.Phenol;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end Phenol;
