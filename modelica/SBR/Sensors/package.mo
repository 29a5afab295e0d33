within SBR;
package Sensors "Instruments"
  annotation (Documentation(info="<html>
<p>Noise and faults belong to the sampling, and are added by whoever samples.</p>
</html>"));
end Sensors;
