"""A coarse look at all sequences, which tells the optimiser where to start."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbrsim.control.switching.reaction import Reaction
from sbrsim.control.switching.rosenbrock import Array

_POINTS = 12  # lengths tried for each of the first two phases
_TOLERANCE = 1e-2
_RIVAL = 1.3  # on this grid, a sequence so much slower than the best may still hide the optimum


class Survey(NamedTuple):
    """Durations of the three phases, for sequences that differ in their first phase."""

    fastest: list[Array]
    """Those that meet the limits soonest. Empty where none on the grid does."""
    closest: list[Array]
    """Those that exceed the limits least."""


def survey(
    reaction: Reaction,
    z: Array,
    excess: Callable[[Array], Array],
    longest: Array,
    horizon: float,
) -> Survey:
    """Try a grid of sequences from z. `excess` of states is above zero where a limit is broken."""
    first, states = _spread(reaction, z[None], 1.0, longest[0])
    second, states = _spread(reaction, states[0], 0.0, longest[1])
    rows = np.repeat(np.arange(second.shape[0]), second.shape[1])
    begun = np.column_stack([first[0][rows], second.ravel()])
    spent = begun.sum(axis=1)

    met_after = np.full(len(spent), np.inf)
    least, least_after = np.full(len(spent), np.inf), np.zeros(len(spent))
    earlier, before = 0.0, np.full(len(spent), 1.0)
    for t, now in reaction.trace(states.reshape(len(spent), -1), 1.0, horizon, _TOLERANCE):
        worst = excess(now)
        new = (worst <= 0) & np.isinf(met_after)
        met_after[new] = earlier + (t - earlier) * before[new] / (before[new] - worst[new])
        lower = (worst < least - 1e-4) & (spent + earlier <= horizon)
        least[lower], least_after[lower] = worst[lower], t
        earlier, before = t, worst
        if t > _RIVAL * np.min(spent + met_after):
            break

    def leaders(score: Array, last: Array, bar: float) -> list[Array]:
        bands = [np.flatnonzero(rows * 3 // _POINTS == band) for band in range(3)]
        best = sorted((band[score[band].argmin()] for band in bands if len(band)), key=score.item)
        return [np.array([*begun[i], last[i]]) for i in best if score[i] <= bar]

    total = spent + met_after
    return Survey(
        fastest=leaders(total, met_after, min(_RIVAL * total.min(), horizon)),
        closest=leaders(least, least_after, least.min() + 0.1),
    )


def _spread(reaction: Reaction, z: Array, air: float, longest: float) -> tuple[Array, Array]:
    """Lengths of a phase for each row of z, and the states that they lead to.

    They are even in what has been removed, which suits fast and slow kinetics alike.
    """
    if longest <= 0:
        return np.zeros((len(z), 1)), z[:, None]
    times, states = map(np.array, zip(*reaction.trace(z, air, longest, _TOLERANCE), strict=True))
    y = reaction.read(states)
    removed = np.maximum(-np.diff(y, axis=0, prepend=y[:1]), 0.0) / (y.max(axis=0) + 1e-4)
    progress = removed.sum(axis=2).cumsum(axis=0)
    marks = np.linspace(0.0, 0.995, _POINTS)
    lengths = np.array([np.interp(marks * row[-1], row, times) for row in progress.T])
    lengths[:, 0] = 0.0
    index = np.clip(np.searchsorted(times, lengths), 1, len(times) - 1)
    share = ((lengths - times[index - 1]) / np.diff(times)[index - 1])[..., None]
    lane = np.arange(len(z))[:, None]
    return lengths, (1 - share) * states[index - 1, lane] + share * states[index, lane]
