"""Grids and Monte Carlo studies over any keys of a scenario."""
