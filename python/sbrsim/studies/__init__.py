"""Studies: work that runs the simulation many times."""
