"""What a claim is, and the runs that the papers' modules share."""

import json
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import sbrsim

# What a figure rests on.
PRINTED = "printed"
ASSUMED = "assumed"
CHOSEN = "chosen to match"

REAL_PROBE = {"probe.time_constants": ["10 s", "10 s"], "probe.noise": "0.01 mg/L"}


class Claim(NamedTuple):
    says: str
    ours: str
    basis: str
    holds: bool
    why_not: str = "No reason is known."
    """Shown only if the claim does not hold."""

    @property
    def verdict(self):
        if not self.holds:
            return "**not reproduced**"
        return {PRINTED: "reproduced", ASSUMED: "consistent", CHOSEN: "by construction"}[self.basis]


@dataclass(frozen=True)
class Paper:
    heading: str
    citation: str
    setting: str
    claims: list[Claim]
    not_modelled: str = ""


@cache
def _simulate(scenario, overrides):
    return sbrsim.simulate(scenario, json.loads(overrides))


def run(scenario, overrides=None):
    return _simulate(scenario, json.dumps(overrides or {}, sort_keys=True))


def batch(scenario, controller, load, overrides=None):
    """The figures of one batch of `load` mg/L."""
    chosen = {"controller.type": controller, "influent.S": f"{load} mg/L"}
    return run(scenario, chosen | (overrides or {})).cycles[0]


def over_optimum(controller, load, overrides=None):
    """Time to the target on the `toxic` scenario, over that of the exact optimum."""
    hours = batch("toxic", controller, load, overrides)["time_to_target_h"]
    return (hours or float("inf")) / batch("toxic", "toc", load)["time_to_target_h"]


def listed(values, spec):
    return ", ".join(format(value, spec) for value in values)


def span(values, spec):
    low, high = format(min(values), spec), format(max(values), spec)
    return low if low == high else f"{low} to {high}"


def falling(values):
    return list(values) == sorted(values, reverse=True)


def near(value, wanted, share):
    return abs(value - wanted) <= share * abs(wanted)
