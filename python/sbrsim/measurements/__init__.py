"""Measured series, from files as loggers and spreadsheets save them."""

from sbrsim.measurements.choices import Choices
from sbrsim.measurements.influent import read_influent
from sbrsim.measurements.numbers import Floats
from sbrsim.measurements.series import Series, read_series
from sbrsim.measurements.vocabulary import OXYGEN, TEMPERATURE, UPTAKE, Quantity, quantity_of

__all__ = [
    "OXYGEN",
    "TEMPERATURE",
    "UPTAKE",
    "Choices",
    "Floats",
    "Quantity",
    "Series",
    "quantity_of",
    "read_influent",
    "read_series",
]
