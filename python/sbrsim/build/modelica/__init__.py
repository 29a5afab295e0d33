"""The front half of the embedded compiler: Modelica text to explicit equations in CasADi.

`flatten` reads what rumoca makes of the text into `syntax`, `evaluate` turns that into scalar
symbolic expressions, `sorting` solves the equations, and `system` puts the three together.
"""
