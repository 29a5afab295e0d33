"""The oxic/anoxic batches of Harmand, Dochain and Mazouni."""

import numpy as np

from .claims import ASSUMED, PRINTED, Claim, Paper, listed, run

LOADS = (  # nitrifiers, carbon, ammonium and nitrate, in mg/L
    (50, 160, 10, 5),
    (50, 120, 8, 9),
    (50, 110, 6, 18),
    (120, 160, 6, 22),
)


def paper():
    return Paper(
        "Oxic/anoxic switching",
        "Harmand, Dochain and Mazouni, *Optimization of Sequencing Batch (Bio)-Reactors – "
        "Challenging Issues*.",
        "The paper prints no constants for the switching problem. Claims 1 to 3 use the scenario "
        "`oxic_anoxic` on four loads of nitrifiers, carbon, ammonium and nitrate: "
        + "; ".join(listed(load, "d") for load in LOADS)
        + " mg/L. The claims on Tables 1 and 2 take the unprinted units for minutes and mg/L.",
        [*_switching(), *_aerobic_models()],
        "the drift of the sorption capacity over months.",
    )


def _optimum(load, controller="optimal_switching"):
    names = ("X2_0", "S1_0", "S2_0", "S3_0")
    changes = {f"plant.parameters.{n}": f"{v} mg/L" for n, v in zip(names, load, strict=True)}
    return run("oxic_anoxic", changes | {"controller.type": controller}).cycles[0]


def _switching():
    best = [_optimum(load) for load in LOADS]
    classical = [_optimum(load, "anoxic_first") for load in LOADS]
    saved = [
        100 * (1 - ours["reaction_time_h"] / theirs["reaction_time_h"])
        for ours, theirs in zip(best, classical, strict=True)
    ]
    yield Claim(
        "In most cases, aerating first beats the classical anoxic start",
        f"It saves {listed(saved, '.1f')} % of the time",
        ASSUMED,
        sum(share > 1 for share in saved) > len(LOADS) / 2 and min(saved) > -0.1,
    )
    first = [60 * cycle["t1_h"] for cycle in best]
    yield Claim(
        "Where denitrification is fastest at the start, the optimum starts anoxic",
        f"The first aerobic phase lasts {listed(first, '.0f')} min",
        ASSUMED,
        first[2] < 0.1,
    )

    def aerated(cycle):
        return cycle["reaction_time_h"] - cycle["t2_h"] + cycle["t1_h"]

    ours, theirs = ([aerated(cycle) for cycle in cycles] for cycles in (best, classical))
    yield Claim(
        "Ammonium sets the aerobic time, so only the anoxic time can be cut",
        f"The optimum aerates for {listed(ours, '.2f')} h, and the classical batch for "
        f"{listed(theirs, '.2f')}",
        ASSUMED,
        np.allclose(ours, theirs, rtol=0.01),
        "It holds where nitrification is the slower reaction. With these assumed constants, "
        "carbon sets the aerobic time of most loads, which the paper's equation 5 allows for.",
    )
    blind, closed = (
        run("closed_loop_switching", {"controller.type": name}).cycles[0]
        for name in ("optimal_switching", "closed_loop_switching")
    )

    def effluent(cycle):
        return listed([cycle[f"S{n}_end_mg_L"] for n in (1, 2, 3)], ".1f")

    yield Claim(
        "In open loop, model errors make the strategy questionable",
        f"In `closed_loop_switching`, against limits of 20, 2 and 10 mg/L, open loop leaves "
        f"{effluent(blind)} and closed loop {effluent(closed)}",
        ASSUMED,
        closed["target_met"] and not blind["target_met"],
    )


def _aerated(model, **parameters):
    """Four hours of air on the paper's validation batch."""
    changes = {f"plant.parameters.{name}": value for name, value in parameters.items()}
    schedule = {"type": "schedule", "phases": [{"aeration": 1, "duration": "4 h"}]}
    series = run("anoxic_first", {"plant.model": model, "controller": schedule, **changes}).series
    during = series.time <= 4
    return {name: series[name][during] for name in ("S1", "S2", "X1", "O", "OUR")} | {
        "t": series.time[during]
    }


def _aerobic_models():
    monod, first_order, linear = (_aerated(f"aerobic_{n}") for n in (1, 2, 3))

    def gap(a, b):
        return max(np.abs(a[name] - b[name]).max() / a[name][0] for name in ("S1", "S2"))

    yield Claim(
        "The linear model #3 follows the substrates of model #1 almost without loss",
        f"They differ by up to {100 * gap(monod, linear):.0f} % of the start concentration",
        ASSUMED,
        gap(monod, linear) < 0.1,
        "Read in mg/L, Table 1's K_S1 and K_S2 are so small that model #1 removes both substrates "
        "at a constant rate, and not in proportion to them. Its speed also rests on biomass "
        "concentrations that are not printed. The assumed units or biomass are likely wrong.",
    )
    growth = first_order["X1"][-1] / first_order["X1"][0] - 1
    yield Claim(
        "The biomass hardly changes in one cycle",
        f"Heterotrophs grow by {100 * growth:.0f} % in model #2",
        ASSUMED,
        growth < 0.05,
        "Table 1's yield is 1.49 g of biomass per g of COD, and the start biomass is assumed. The "
        "paper means a change that its measurements could not resolve.",
    )
    ratios = [
        np.trapezoid(batch["OUR"], batch["t"]) / (batch["S1"][0] - batch["S1"][-1])
        for batch in (_aerated(f"aerobic_{n}", k5=0) for n in (1, 3))
    ]
    yield Claim(
        "More oxygen is used than the COD in the liquid explains, as if some were sorbed",
        f"Tables 1 and 2 use {listed(ratios, '.2f')} g of oxygen per g of COD; the limit is 1",
        PRINTED,
        min(ratios) > 1,
    )
