package Modelica "Stands in for the few parts of the Standard Library that reactor models use"
  package Units
    package SI
      type Time = Real(unit="s");
      type Duration = Real(unit="s");
      type Frequency = Real(unit="Hz");
      type Length = Real(unit="m");
      type Height = Real(unit="m");
      type Diameter = Real(unit="m");
      type Area = Real(unit="m2");
      type Volume = Real(unit="m3");
      type Velocity = Real(unit="m/s");
      type VolumeFlowRate = Real(unit="m3/s");
      type Mass = Real(unit="kg");
      type MassFlowRate = Real(unit="kg/s");
      type Density = Real(unit="kg/m3");
      type MassConcentration = Real(unit="kg/m3");
      type MassFraction = Real(unit="1");
      type AmountOfSubstance = Real(unit="mol");
      type MolarMass = Real(unit="kg/mol");
      type MolarFlowRate = Real(unit="mol/s");
      type Concentration = Real(unit="mol/m3");
      type MolarConcentration = Real(unit="mol/m3");
      type DiffusionCoefficient = Real(unit="m2/s");
      type DecayConstant = Real(unit="s-1");
      type Pressure = Real(unit="Pa");
      type AbsolutePressure = Real(unit="Pa");
      type Temperature = Real(unit="K");
      type ThermodynamicTemperature = Real(unit="K");
      type TemperatureDifference = Real(unit="K");
      type Energy = Real(unit="J");
      type Power = Real(unit="W");
      type HeatFlowRate = Real(unit="W");
      type SpecificHeatCapacity = Real(unit="J/(kg.K)");
      type Efficiency = Real(unit="1");
      type DimensionlessRatio = Real(unit="1");
    end SI;
  end Units;

  package Blocks
    package Interfaces
      connector RealInput = input Real;
      connector RealOutput = output Real;
      connector IntegerInput = input Integer;
      connector IntegerOutput = output Integer;
      connector BooleanInput = input Boolean;
      connector BooleanOutput = output Boolean;
    end Interfaces;
  end Blocks;

  package Constants
    constant Real e = 2.718281828459045;
    constant Real pi = 3.141592653589793;
    constant Real eps = 1e-15;
    constant Real small = 1e-60;
    constant Real inf = 1e60;
    constant Real g_n = 9.80665;
    constant Real R = 8.31446261815324;
    constant Real T_zero = -273.15;
  end Constants;

  package Math
    function sin input Real u; output Real y; algorithm y := .sin(u); end sin;
    function cos input Real u; output Real y; algorithm y := .cos(u); end cos;
    function tan input Real u; output Real y; algorithm y := .tan(u); end tan;
    function asin input Real u; output Real y; algorithm y := .asin(u); end asin;
    function acos input Real u; output Real y; algorithm y := .acos(u); end acos;
    function atan input Real u; output Real y; algorithm y := .atan(u); end atan;
    function sinh input Real u; output Real y; algorithm y := .sinh(u); end sinh;
    function cosh input Real u; output Real y; algorithm y := .cosh(u); end cosh;
    function tanh input Real u; output Real y; algorithm y := .tanh(u); end tanh;
    function exp input Real u; output Real y; algorithm y := .exp(u); end exp;
    function log input Real u; output Real y; algorithm y := .log(u); end log;
    function log10 input Real u; output Real y; algorithm y := .log10(u); end log10;
  end Math;

  package Icons
    partial model Example end Example;
    partial package ExamplesPackage end ExamplesPackage;
    partial package Package end Package;
    partial function Function end Function;
    partial record Record end Record;
  end Icons;
end Modelica;
