within SBR.Biology;
model Aerobic2 "Biology of model #2 of the aerobic phase"
  extends Processes.Aerobic2;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end Aerobic2;
