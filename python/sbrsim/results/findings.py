"""What went wrong in a run, in plain words."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sbrsim.results.record import RunEvent

Cycle = Mapping[str, Any]

# Oxygen takes a few minutes to come back after any phase without air.
_LOW_OXYGEN_H = 5 / 60
# Every reaction ends with a little time below the target.
_STARVATION_H = 0.5
_STARVATION_SHARE = 0.15
_MOST_OXYGEN_MG_L = 100  # twice what pure oxygen gives
_MOST_ALARMS = 8


def duration(hours: float) -> str:
    return f"{hours * 60:.3g} min" if abs(hours) < 1 else f"{hours:.4g} h"


def _where(numbers: Sequence[int], total: int) -> str:
    if total == 1:
        return ""
    if len(numbers) == 1:
        return f" in cycle {numbers[0]}"
    return f" in {len(numbers)} of {total} cycles, first in cycle {numbers[0]}"


def findings(summary: Mapping[str, Any], events: Sequence[RunEvent]) -> list[str]:
    cycles, limits = summary["cycles"], summary["limits"]
    lines = _alarms(events)

    def warn(key: str, over: Callable[[Cycle], float], words: Callable[[Cycle], str]) -> None:
        numbers = [n for n, cycle in enumerate(cycles, 1) if (cycle.get(key) or 0) > over(cycle)]
        if numbers:
            worst = max((cycles[n - 1] for n in numbers), key=lambda cycle: cycle[key])
            lines.append(words(worst).replace("{where}", _where(numbers, len(cycles))))

    warn(
        "time_above_safe_h",
        lambda _: 0,
        lambda cycle: (
            f"The safe concentration of {limits['safe_S_mg_L']:.4g} mg/L was passed{{where}}: S "
            f"reached {cycle['S_peak_mg_L']:.4g} mg/L and stayed above for "
            f"{duration(cycle['time_above_safe_h'])}. "
            "Real biomass may not recover as the model's does."
        ),
    )
    warn(
        "time_low_oxygen_h",
        lambda _: _LOW_OXYGEN_H,
        lambda cycle: (
            f"Oxygen ran short{{where}}: while full air was called for, DO was under "
            f"{limits['min_O_mg_L']:.3g} mg/L for {duration(cycle['time_low_oxygen_h'])}. "
            "Check the aeration: more air or less biomass would help."
        ),
    )
    warn(
        "starvation_time_h",
        lambda cycle: max(_STARVATION_H, _STARVATION_SHARE * cycle["reaction_time_h"]),
        lambda cycle: (
            f"The biomass starved{{where}}: it was aerated for "
            f"{duration(cycle['starvation_time_h'])} with next to no substrate."
        ),
    )
    lines += _lost_water(cycles)
    warn(
        "O_min_mg_L",
        lambda _: _MOST_OXYGEN_MG_L,
        lambda cycle: (
            f"DO never fell under {cycle['O_min_mg_L']:.4g} mg/L, which no water holds. Check the "
            "unit of O in [plant.signals]."
        ),
    )
    cut_short = sorted({event.cycle for event in events if event.name == "time limit"})
    if cut_short:
        lines.append(
            f"The controller had not ended the reaction when cycle.max_reaction ran out"
            f"{_where(cut_short, len(cycles))}."
        )
    return lines


def _lost_water(cycles: Sequence[Cycle]) -> list[str]:
    """The one check on a foreign plant's units that needs no knowledge of its equations."""
    for cycle in cycles:
        fed, rise = cycle["V_fed_L"], cycle["V_end_L"] - cycle["V_start_L"]
        if fed > 1e-3 * cycle["V_start_L"] and not 0.8 < rise / fed < 1.25:
            return [
                f"The pump gave {fed:.4g} L, but the tank rose by {rise:.4g} L. Check the units of "
                "Q_in and V in [plant.signals], and plant.time_unit."
            ]
    return []


def _alarms(events: Sequence[RunEvent]) -> list[str]:
    by_name: dict[str, list[RunEvent]] = {}
    for event in events:
        if event.alarm:
            by_name.setdefault(event.name, []).append(event)
    lines = []
    for name, raised in list(by_name.items())[:_MOST_ALARMS]:
        again = f" Raised {len(raised)} times." if len(raised) > 1 else ""
        detail = f" {raised[0].detail}" if raised[0].detail else ""
        lines.append(f"Alarm at {raised[0].time_h:.4g} h: {name}.{detail}{again}")
    return lines
