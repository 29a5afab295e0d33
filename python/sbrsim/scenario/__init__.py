"""Scenarios: TOML files that say which plant runs, on what, under which controller."""

from sbrsim.scenario.loading import (
    DEFAULT,
    Scenario,
    ScenarioLike,
    bundled,
    load,
    locate,
    read_toml,
    to_toml,
)
from sbrsim.scenario.overrides import Overrides, as_mapping, parse_value

__all__ = [
    "DEFAULT",
    "Overrides",
    "Scenario",
    "ScenarioLike",
    "as_mapping",
    "bundled",
    "load",
    "locate",
    "parse_value",
    "read_toml",
    "to_toml",
]
