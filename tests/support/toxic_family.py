"""Seeded random plants around the default toxic one, for trying controllers on unseen kinetics."""

import math
import random
from dataclasses import dataclass, replace

from support.feeding import batch

UNITS = {
    "mu0": "1/h", "Ks": "mg/L", "Ki": "mg/L", "k1": "", "k2": "", "b": "1/h", "K_O": "mg/L",
    "kLa": "1/h", "V_ref": "L", "volume_exponent": "", "Os": "mg/L",
    "V0": "L", "X0": "mg/L", "S0": "mg/L", "O0": "mg/L",
}  # fmt: skip


@dataclass(frozen=True)
class ToxicPlant:
    """A plant and its load, in hours, litres and mg/L. The defaults are the 7 L pilot's."""

    mu0: float = 0.074
    Ks: float = 60.0
    Ki: float = 3.262
    k1: float = 9.5
    k2: float = 2.7
    b: float = 0.006
    K_O: float = 0.01
    kLa: float = 16.7
    V_ref: float = 7.0
    volume_exponent: float = 1.0
    Os: float = 6.95
    V0: float = 3.0
    X0: float = 4666.7
    S0: float = 0.0
    O0: float = 6.95
    volume: float = 7.0
    pump: float = 6.0
    S_in: float = 634.0

    @property
    def S_star(self):
        return math.sqrt(self.Ks * self.Ki)

    @property
    def mu_star(self):
        return self.mu0 / (1 + 2 * math.sqrt(self.Ks / self.Ki))

    @property
    def growth(self):
        """Biomass at the end of a batch over that at its start."""
        return 1 + self.S_in * (self.volume - self.V0) / (self.k1 * self.X0 * self.V0)

    @property
    def rough_hours(self):
        """About the least time that a batch takes."""
        return math.log(self.growth) / self.mu_star + (self.volume - self.V0) / self.pump

    def overrides(self):
        """The plant as overrides of any scenario on the `toxic` model."""
        return {
            **{
                f"plant.parameters.{name}": f"{getattr(self, name)!r} {unit}".strip()
                for name, unit in UNITS.items()
            },
            "influent.S": f"{self.S_in!r} mg/L",
            "cycle.volume": f"{self.volume!r} L",
            "cycle.pump": f"{self.pump!r} L/h",
            "cycle.max_reaction": f"{10 + 3 * self.rough_hours:.0f} h",
        }


def random_plant(seed, loads=(350.0, 2500.0)):
    """A plant of 1 L to 5000 m3 whose DO stays above 2 mg/L.

    mu0, Ks, k1, and biomass and pump flow per litre lie within a factor of 2.5 of the pilot's, Ki
    from 1.5 to 25 mg/L, the peak uptake at 0.5 to 1.5 times the pilot's, and the endogenous uptake
    at 0.05 to 0.29 of that peak.
    """
    rng = random.Random(seed)
    pilot = ToxicPlant()

    def between(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    size = between(1.0, 5e6) / pilot.volume
    plant = ToxicPlant(
        mu0=pilot.mu0 * between(0.4, 2.5),
        Ks=pilot.Ks * between(0.4, 2.5),
        Ki=between(1.5, 25.0),
        k1=pilot.k1 * between(0.4, 2.5),
        X0=pilot.X0 * between(0.4, 2.5),
        pump=pilot.pump * size * between(0.4, 2.5),
        V0=pilot.V0 * size,
        V_ref=pilot.volume * size,
        volume=pilot.volume * size,
        S_in=between(*loads),
    )
    peak = pilot.k2 * pilot.mu_star * pilot.X0 * rng.uniform(0.5, 1.5)
    endogenous = rng.uniform(0.05, 0.29)
    Os = rng.uniform(6.5, 10.0)
    most_uptake = peak * (1 + endogenous) * plant.growth * plant.V0
    least_kLa = (most_uptake + 2.0 * plant.pump) / (plant.volume * (Os - 2.0))
    return replace(
        plant,
        k2=peak / (plant.mu_star * plant.X0),
        b=endogenous * peak / plant.X0,
        kLa=least_kLa * rng.uniform(1.05, 2.0),
        Os=Os,
        O0=Os,
    )


def random_probe(seed):
    """Overrides for two lags of 5 to 15 s each, and noise of up to 0.015 mg/L."""
    rng = random.Random(f"probe {seed}")
    return {
        "probe.time_constants": [f"{rng.uniform(5, 15):.1f} s"] * 2,
        "probe.noise": f"{rng.uniform(0.002, 0.015):.4f} mg/L",
        "probe.seed": seed,
    }


def over_optimum(cycle, overrides):
    """A cycle's time over that of the exact optimum on the `toxic` scenario with `overrides`."""
    return cycle["time_to_target_h"] / batch("toc", overrides=overrides)["time_to_target_h"]


def ends_promptly(cycle):
    """The target was met, and the reaction ended within 20 min or a tenth of its time of that."""
    met, ended = cycle["time_to_target_h"], cycle["reaction_time_h"]
    return met is not None and ended - met <= max(1 / 3, ended / 10)
