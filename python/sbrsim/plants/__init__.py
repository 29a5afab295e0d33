"""Plants: from a scenario to connected FMUs."""
