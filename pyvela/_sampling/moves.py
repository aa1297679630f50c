"""The move that emcee's walkers make."""

from collections.abc import Callable
from typing import Any

import emcee
import numpy as np

from pyvela._types import Array

_WHOLE = 0.25
"""The share of steps in all coordinates."""
_JUMPS = 0.1
"""The share of proposals in another mode, where there is one."""
_LOOSE = 0.3
"""A coordinate with a larger spread is barely constrained, mixes slowly, and is chosen three times as often."""
_UNLINKED, _LINKED = 0.2, 0.45
"""The correlations between which the chance to move along with the chosen coordinate rises from least to certain."""


def propose(walkers: Array, others: Array, random: np.random.RandomState) -> Array:
    """Differential evolution, mostly in a few coordinates only (Vrugt et al. 2009). The proposal is symmetric.

    A step in all coordinates follows any ridge. A step in one and those that correlate with it can be long, and so
    crosses between the peak and the plateau of an amplitude that is barely detected.
    """
    count, ndim = walkers.shape
    centred = others - others.mean(axis=0)
    norms = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    centred /= norms
    links = (np.abs(centred.T @ centred) - _UNLINKED) / (_LINKED - _UNLINKED)
    odds = np.cumsum(np.where(norms > _LOOSE * len(others) ** 0.5, 3, 1))
    chances = np.maximum(links[np.searchsorted(odds, odds[-1] * random.rand(count))], 1 / ndim)
    chances[random.rand(count) < _WHOLE] = 1.0
    moved = random.rand(count, ndim) < chances
    lengths = 2.38 / np.sqrt(2 * moved.sum(axis=1)) * random.uniform(0.5, 1.1, count)
    first = random.randint(len(others), size=count)
    second = (first + random.randint(1, len(others), size=count)) % len(others)
    return walkers + moved * lengths[:, None] * (others[first] - others[second])


class ScreenedMove(emcee.moves.Move):
    """Each half of the walkers in turn, with acceptance in two stages (Christen & Fox 2005).

    The reduced posterior screens a proposal, and only one that passes costs an evaluation of the full one.
    `complete` and `jump` are those of `Ensemble`.
    """

    def __init__(self, complete: Callable[[Array, Array], Array], jump: Callable[[Array, int], Array] | None) -> None:
        self._complete, self._jump = complete, jump

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, np.ndarray]:
        count = len(state.coords)
        accepted, halves = np.zeros(count, bool), np.array_split(model.random.permutation(count), 2)
        for these, others in (halves, halves[::-1]):
            positions, reduced = propose(state.coords[these], state.coords[others], model.random), state.blobs[these, 1]
            first, second = -model.random.standard_exponential((2, len(these)))
            if self._jump is not None:
                jumping = model.random.rand(len(these)) < _JUMPS
                jumps = self._jump(state.coords[these[jumping]], model.random.randint(2**31))
                positions[jumping] = jumps[:, :-1]
                first[jumping] -= jumps[:, -1]
            rows = self._complete(positions, reduced + first)
            taken = rows[:, 0] > rows[:, 2] + state.log_prob[these] - reduced + second
            movers, rows = these[taken], rows[taken]
            state.coords[movers], state.log_prob[movers], state.blobs[movers] = (
                positions[taken],
                rows[:, 0],
                rows[:, 1:],
            )
            accepted[movers] = True
        return state, accepted
