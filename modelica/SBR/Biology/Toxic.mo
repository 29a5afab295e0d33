within SBR.Biology;
model Toxic "Biology of the toxic plant"
  extends Processes.Toxic;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end Toxic;
