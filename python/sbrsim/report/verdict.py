"""The outcome of a run in a sentence and a few figures, for the terminal and the report."""

from collections.abc import Callable, Iterable, Mapping
from statistics import fmean
from typing import Any

from sbrsim.control.base import FULL
from sbrsim.report.page import Tile
from sbrsim.results.findings import duration

Summary = Mapping[str, Any]


def verdict(summary: Summary) -> tuple[str, bool | None]:
    """The sentence, and whether it is good news."""
    cycles = summary["cycles"]
    if summary["status"] != "finished":
        return f"The run did not finish; {len(cycles)} cycles were completed.", False
    met = [cycle["target_met"] for cycle in cycles]
    if None in met:
        return "The run finished. The plant does not show whether the target was met.", None
    if all(met):
        return "Target met" + (f" in all {len(met)} cycles." if len(met) > 1 else "."), True
    first = met.index(False)
    cycle = cycles[first]
    reasons = [
        f"{name} ended at {cycle[f'{name}_end_mg_L']:.4g} mg/L, over its limit of {limit:.4g}"
        for name, limit in summary["targets_mg_L"].items()
        if cycle[f"{name}_end_mg_L"] > limit
    ]
    if cycle["V_end_L"] < summary["volume_L"] * FULL:
        reasons.append(f"the tank was only {cycle['V_end_L'] / summary['volume_L']:.1%} full")
    where = (
        f" in {met.count(False)} of {len(met)} cycles. In cycle {first + 1},"
        if len(met) > 1
        else ":"
    )
    return f"Target not met{where} {'; '.join(reasons)}.", False


def _concentration(value: float) -> str:
    return f"{value:.0f} mg/L" if value >= 100 else f"{round(value, 3) + 0:.3g} mg/L"


def _energy(kilowatt_hours: float) -> str:
    if kilowatt_hours < 1:
        return f"{kilowatt_hours * 1e3:.3g} Wh"
    return f"{float(f'{kilowatt_hours:.3g}'):g} kWh"


def headline(summary: Summary) -> list[Tile]:
    """Over several cycles, times are means and concentrations are the worst."""
    cycles, tiles = summary["cycles"], []

    def add(
        label: str,
        key: str,
        text: Callable[[float], str],
        over: Callable[[Iterable[float]], float] = fmean,
        note: str = "",
    ) -> None:
        values = [cycle[key] for cycle in cycles if cycle.get(key) is not None]
        if values:
            how = ("mean" if over is fmean else "worst") + " cycle" if len(cycles) > 1 else ""
            tiles.append(Tile(label, text(over(values)), "; ".join(filter(None, (note, how)))))

    add("Reaction time", "reaction_time_h", duration)
    add("Time to target", "time_to_target_h", duration)
    S_star = summary["S_star_mg_L"]
    add("Peak S", "S_peak_mg_L", _concentration, max, f"S* = {S_star:.3g}" if S_star else "")
    for name, limit in summary["targets_mg_L"].items():
        add(f"Final {name}", f"{name}_end_mg_L", _concentration, max, f"limit {limit:.4g}")
    add("Lowest DO", "O_min_mg_L", _concentration, min)
    if any(cycle.get("t1_h") != cycle.get("t2_h") for cycle in cycles):
        add("Air off at", "t1_h", duration)
        add("Air on again at", "t2_h", duration)
    add("Saved on anoxic first", "time_saved_h", duration)
    add("O₂ per substrate", "oxidation_coefficient", "{:.3g} mol/mol".format)
    add("Aeration energy", "aeration_energy_kWh", _energy)
    return tiles
