within SBR.Interfaces;
partial model TransferInputs "What a biology part takes from the oxygen transfer part"
  RateInput kLa_actual(start=0) "Oxygen transfer coefficient at the present volume and air flow";
  ConcentrationInput Os_actual(start=0) "Oxygen saturation concentration";
end TransferInputs;
