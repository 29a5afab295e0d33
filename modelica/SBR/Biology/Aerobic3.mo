within SBR.Biology;
model Aerobic3 "Biology of model #3 of the aerobic phase"
  extends Processes.Aerobic3;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end Aerobic3;
