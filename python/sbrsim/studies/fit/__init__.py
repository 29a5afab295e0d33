"""Fits parameters of any plant to measured experiments."""

from sbrsim.studies.fit.procedure import Fit, fit
from sbrsim.studies.fit.request import Request

__all__ = ["Fit", "Request", "fit"]
