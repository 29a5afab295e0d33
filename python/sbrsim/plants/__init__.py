"""Plants: from a scenario to connected FMUs."""

from sbrsim.plants.assembly import Assembly
from sbrsim.plants.parts import fmu_files
from sbrsim.plants.planning import planning_model

__all__ = ["Assembly", "fmu_files", "planning_model"]
