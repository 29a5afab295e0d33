"""The summary, the warnings and the outline for plots."""

import numpy as np
import pytest

import sbrsim
from sbrsim.results.series import Outline


def test_figures_are_those_of_every_step_whatever_is_logged():
    fine, coarse = (
        sbrsim.simulate("toxic", {"simulation.log_interval": every}) for every in ("1 s", "17 min")
    )
    assert fine.cycles == coarse.cycles
    series, cycle = fine.series, fine.cycles[0]
    reacting = (series.time >= 0.25) & (series.time <= 0.25 + cycle["reaction_time_h"] + 1e-9)
    met = (series["V"] > 7 - 1e-6) & (series["S"] <= 1)
    assert cycle["time_to_target_h"] == pytest.approx(series.time[met][0] - 0.25)
    assert cycle["S_peak_mg_L"] == pytest.approx(series["S"].max())
    assert cycle["O_min_mg_L"] == pytest.approx(series["O"][reacting].min())
    assert cycle["pump_switches"] == np.count_nonzero(np.diff(series["Q_in"] > 0))
    # BSM1: Os V kLa / 1800 kWh a day, with g/m3, m3 and 1/d; here kLa V is constant.
    per_day = 6.95 * 0.007 * 16.7 * 24 / 1800
    assert cycle["aeration_energy_kWh"] == pytest.approx(per_day * cycle["reaction_time_h"] / 24)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"controller.type": "ftc", "controller.reaction": "2 h"}, "safe concentration of 200"),
        ({"controller.type": "toc", "plant.parameters.kLa": "7 1/h"}, "Oxygen ran short"),
        ({"controller.type": "ftc", "influent.S": "100 mg/L"}, "biomass starved"),
        (
            {"controller.type": "toc", "plant.parameters": {"Os": "7 g/L", "O0": "7 g/L"}},
            "unit of O",
        ),
        ({"cycle.max_reaction": "1 h"}, "max_reaction ran out"),
    ],
)
def test_each_trouble_has_its_warning(overrides, words):
    (warning,) = sbrsim.simulate("toxic", overrides).warnings
    assert words in warning


def test_a_missed_target_says_why():
    result = sbrsim.simulate("toxic", {"cycle.max_reaction": "1 h"})
    assert (result.cycles[0]["target_met"], result.cycles[0]["time_to_target_h"]) == (False, None)
    assert "Target not met" in repr(result)
    assert "full" in repr(result)


def test_outline_keeps_every_peak_in_bounded_memory():
    random, outline = np.random.default_rng(1), Outline()
    spikes = []
    for start in range(0, 1_000_000, 50_000):
        rows = np.column_stack([np.arange(start, start + 50_000.0), random.normal(size=50_000)])
        spike = 5_000 + random.integers(40_000)
        rows[spike, 1] = random.choice([-50, 50])
        spikes.append(rows[spike].tolist())
        outline.add(rows)
    kept = outline.rows()
    assert len(kept) <= 4 * Outline.SLOTS + 4
    assert kept[np.abs(kept[:, 1]) == 50].tolist() == spikes
