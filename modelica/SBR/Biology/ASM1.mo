within SBR.Biology;
model ASM1 "Biology of the ASM1 plant"
  extends Processes.ASM1;
  extends Interfaces.TransferInputs;
equation
  connect(kLa_actual, oxygen.kLa);
  connect(Os_actual, oxygen.Os);
end ASM1;
