within SBR.Biology;
model Aerobic1 "Biology of model #1 of the aerobic phase"
  extends Processes.Aerobic1;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end Aerobic1;
