"""Equations 1 and 2 of Harmand et al., and a multi-start search on them, in SciPy alone.

It shares nothing with the product. Units are hours and mg/L.
"""

import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import minimize

KINETICS = {
    "mu1_max": 0.08, "mu2_max": 0.03, "mu3_max": 0.06,
    "K_S1": 60.0, "K_S2": 1.0, "K_S3": 60.0, "K_S4": 4.0,
    "k1": 1.5, "k2": 4.2, "k3": 4.2, "k4": 1.85, "k5": 0.3,
}  # fmt: skip
START = {"S1_0": 160.0, "S2_0": 10.0, "S3_0": 5.0, "X1_0": 1000.0, "X2_0": 50.0}
LIMITS = {"S1": 20.0, "S2": 2.0, "S3": 10.0}
HORIZON = 48.0

# X2_0, S1_0, S2_0, S3_0: the optimum and the best with anoxic first, or None where unattainable.
TABLE = {
    (50, 160, 10, 5): (2.309, 2.680),
    (50, 120, 8, 9): (1.941, 2.025),
    (50, 110, 6, 18): (2.522, 2.522),
    (120, 160, 6, 22): (2.702, 2.859),
    (120, 400, 25, 2): (4.479, None),
    (50, 60, 35, 10): (None, None),
}


@dataclass
class Case:
    values: dict = field(default_factory=lambda: KINETICS | START)
    limits: dict = field(default_factory=lambda: dict(LIMITS))

    @classmethod
    def of_row(cls, row):
        return cls(KINETICS | START | dict(zip(("X2_0", "S1_0", "S2_0", "S3_0"), row, strict=True)))

    @classmethod
    def random(cls, seed):
        """Rates, affinities, biomass and limits within a factor of 2.5; yields within 1.3."""
        rng = np.random.default_rng(seed)

        def around(value, factor):
            return float(value * factor ** rng.uniform(-1, 1))

        values = {k: around(v, 1.3 if k[0] == "k" else 2.5) for k, v in (KINETICS | START).items()}
        values["S1_0"] = around(170, 3.5)
        values["S2_0"] = around(9, 5)
        values["S3_0"] = float(rng.uniform(0, 28))
        return cls(values, {name: around(value, 2.5) for name, value in LIMITS.items()})

    @property
    def parameters_si(self):
        factors = {"m": 1 / 3600, "k": 1.0}
        return {name: value * factors.get(name[0], 1e-3) for name, value in self.values.items()}

    @property
    def limits_si(self):
        return {name: value * 1e-3 for name, value in self.limits.items()}

    def effluent(self, hours):
        """S1, S2 and S3 after an aerobic, an anoxic and an aerobic phase."""
        mu1_max, mu2_max, mu3_max, K1, K2, K3, K4, k1, k2, k3, k4, k5 = map(
            self.values.get, KINETICS
        )

        def aerobic(x, _):
            S1, S2, _, X1, X2 = x.tolist()
            r1, r2 = mu1_max * S1 / (K1 + abs(S1)) * X1, mu2_max * S2 / (K2 + abs(S2)) * X2
            return -k1 * r1, -k2 * r2, k3 * r2, r1, r2

        def anoxic(x, _):
            S1, _, S3, X1, _ = x.tolist()
            r3 = mu3_max * S1 / (K3 + abs(S1)) * S3 / (K4 + abs(S3)) * X1
            return -k4 * r3, 0.0, -k5 * r3, r3, 0.0

        x = np.array([self.values[name] for name in START], dtype=float)
        for rates, length in zip((aerobic, anoxic, aerobic), hours, strict=True):
            if length > 1e-12:
                x = odeint(rates, x, [0.0, length], rtol=1e-9, atol=1e-9, mxstep=5000)[-1]
        return x[:3]

    def room(self, hours):
        return 1 - self.effluent(hours) / np.array(list(self.limits.values()))

    def least_time(self, starts=20):
        """The best of many local searches from random durations; None if none meets the limits."""
        rng = np.random.default_rng(0)
        totals = []
        for _ in range(starts):
            with warnings.catch_warnings(action="ignore"):
                hours = minimize(
                    np.sum,
                    np.exp(rng.uniform(np.log([0.02, 0.1, 0.02]), np.log([3, 12, 3]))),
                    jac=np.ones_like,
                    method="SLSQP",
                    bounds=[(0, HORIZON)] * 3,
                    constraints={"type": "ineq", "fun": self.room},
                    options={"ftol": 1e-7, "eps": 1e-5, "maxiter": 40},
                ).x
            if self.room(hours).min() > -1e-5 and hours.sum() <= HORIZON:
                totals.append(float(hours.sum()))
        return min(totals, default=None)
