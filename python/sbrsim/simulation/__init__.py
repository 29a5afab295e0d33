"""Joins a scenario, its plant and its controller into a run, and the run to its results."""
