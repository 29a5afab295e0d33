"""The toxic plant for SciPy, from the papers and apart from the library: hours, L and mg/L."""

from scipy.integrate import solve_ivp


def rates(plant, state, Q_in=0.0, Q_out=0.0, Q_waste=0.0, aeration=1.0):
    V, X, S, O = state
    mu = plant.mu0 * S / (plant.Ks + S + S * S / plant.Ki)
    f = O / (plant.K_O + O)
    kLa = aeration * plant.kLa * (plant.V_ref / V) ** plant.volume_exponent
    return [
        Q_in - Q_out - Q_waste,
        mu * f * X - X * (Q_in - Q_out) / V,
        -plant.k1 * mu * f * X + (plant.S_in - S) * Q_in / V,
        -(plant.k2 * mu + plant.b) * f * X + kLa * (plant.Os - O) - O * Q_in / V,
    ]


def start_of(plant):
    return [plant.V0, plant.X0, plant.S0, plant.O0]


def solved(plant, state, hours, **commands):
    """The dense solution from `state`, with the commands held."""
    return solve_ivp(
        lambda _, y: rates(plant, y, **commands),
        (0, hours),
        state,
        method="LSODA",
        rtol=1e-11,
        atol=1e-12,
        dense_output=True,
    ).sol
