"""Noisy respirometer experiments, from the papers' equations solved by SciPy.

Units are hours, and mg/L for the toxic plant or mmol/L and g/L for phenol.
"""

import math

import numpy as np
from scipy.integrate import solve_ivp

from sbrsim.scenario import load
from sbrsim.studies.fit import Request

PHENOL, OXYGEN = 94.11, 31.998  # g/mol
LOBO = {"a": 0.687, "b": 2.00, "c": 0.0205, "d": 1.91, "e": 2.92}
LOBO_AS_REPORTED = {
    "a": LOBO["a"] * PHENOL / 1e3,  # 1/h
    "b": LOBO["b"] * PHENOL,  # mg/L
    "c": LOBO["c"] * (PHENOL / 1e3) ** 2,  # kg2/m6
    "d": LOBO["d"] * PHENOL,
    "e": LOBO["e"],
}
HALDANE = {"mu0": 0.11, "Ks": 40.0, "Ki": 7.0}
OPTIMUM = {
    "S_star": math.sqrt(HALDANE["Ks"] * HALDANE["Ki"]),
    "mu_star": HALDANE["mu0"] / (1 + 2 * math.sqrt(HALDANE["Ks"] / HALDANE["Ki"])),
}


def _solve(rates, start, time):
    span = (0, time[-1])
    return solve_ivp(rates, span, start, "LSODA", time, rtol=1e-9, atol=1e-11).y


def phenol_pulse(S0, time, X=0.7, kLa=40.0, Os=8.26):
    """Phenol in mmol/L, DO in mg/L and uptake in mg/(L h)."""
    a, b, c, d, e = LOBO.values()

    def removal_and_uptake(S, O):
        removal = a * X * (b * S + S**2) / (c + d * S + S**2) * O / (0.01 + O)
        return removal, OXYGEN * removal * (S + b * (1 + e / 2)) / (S + b)

    def rates(_, state):
        removal, uptake = removal_and_uptake(*state)
        return -removal, kLa * (Os - state[1]) - uptake

    S, O = _solve(rates, (S0, Os), time)
    return S, O, removal_and_uptake(S, O)[1]


def toxic_pulse(S0, time):
    """Substrate and DO in 7 L with 2 g/L of sludge."""
    mu0, Ks, Ki = HALDANE.values()

    def rates(_, state):
        S, X, O = state
        mu, f = mu0 * S / (Ks + S + S**2 / Ki), O / (0.01 + O)
        return -9.5 * mu * f * X, mu * f * X, 40 * (8.0 - O) - (2.7 * mu + 0.006) * f * X

    S, _, O = _solve(rates, (S0, 2000.0, 7.7), time)
    return S, O


def save(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.7g", ",", header=header, comments="")
    return str(path)


def lobo_study(folder, seed, starts=1):
    """The paper's four pulses, whose true doses are up to 5 % off: uptake and six samples each."""
    random, doses, files = np.random.default_rng(seed), (0.53, 1.06, 2.12, 5.32), []
    for dose in doses:
        time = np.linspace(0, 2.4 * dose, 251)
        S, _, uptake = phenol_pulse(dose * random.uniform(0.95, 1.05), time)
        uptake = uptake + random.normal(0, 0.3, len(time))
        samples = slice(10, 191, 36)
        sampled = S[samples] + random.normal(0, 0.02, 6)
        rates = save(folder / f"{dose}.csv", "Time (h),OUR (mg/L/h)", time, uptake)
        lab = save(folder / f"{dose} lab.csv", "Time (h),Phenol (mM)", time[samples], sampled)
        files.append(f"{rates}+{lab}")
    wrong = {"a": "0.05 1/h", "b": "120 mg/L", "c": "4e-4 kg2/m6", "d": "250 mg/L", "e": 2}
    scenario = load(
        {
            "plant": {
                "model": "phenol",
                "parameters": {"kLa": "40 1/h", "V_ref": "0.5 L", "Os": "8.26 mg/L", **wrong},
            }
        }
    )
    each = [f"S0={', '.join(map(str, doses))} mmol/L"]
    return scenario, Request(files, ["a, b, c, d, e"], each, ["S0=5%"], starts=starts)


TOXIC_TANK = {"V0": "7 L", "X0": "2 g/L", "kLa": "40 1/h", "Os": "8 mg/L"}


def toxic_study(folder, seed, starts=1):
    """DO alone from two pulses, on either side of the inhibition."""
    random, files = np.random.default_rng(seed), []
    for dose, minutes in ((25, 15), (100, 40)):
        time = np.arange(0, minutes * 60, 5)
        O = toxic_pulse(dose, time / 3600)[1] + random.normal(0, 0.02, len(time))
        files.append(save(folder / f"{dose}.csv", "Time (s),DO (mg/L)", time, O))
    scenario = load({"plant": {"model": "toxic", "parameters": TOXIC_TANK}})
    return scenario, Request(files, ["mu0, Ks, Ki"], ["S0=25, 100 mg/L"], starts=starts)
