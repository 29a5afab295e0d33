within SBR.Biology;
model SixState "Biology of the six-state plant"
  extends Processes.SixState;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end SixState;
