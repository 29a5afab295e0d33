within SBR.Aeration;
partial model Parameters "Parameters of oxygen transfer"
  parameter Units.Temperature T(min=273.15, max=323.15) = 293.15 "Water temperature [printed]";
  parameter Units.Pressure p(min=3e4, max=1e6) = 0.77*101325 "Air pressure [assumed]";
  parameter Units.Volume V_ref(min=1e-9) = 7e-3 "Volume at which kLa holds [printed]";
  parameter Units.Flow air_flow = V_ref*2/(7*60)
    "Nominal air flow; 2 L/min for each 7 L unless set [printed]";
  parameter Units.Ratio theta(min=1) = 1.024 "Factor on kLa for each kelvin [printed]";
  parameter Units.Rate kLa(min=0) = transferCoefficient(air_flow/V_ref)*theta^(T - 293.15)
    "Oxygen transfer coefficient; from air_flow and T unless set [derived]";
  parameter Units.Concentration Os = saturation(T, p)
    "Oxygen saturation; from T and p unless set [derived]";
  parameter Units.Ratio volume_exponent = 1 "How kLa falls as the tank fills [assumed]";
end Parameters;
