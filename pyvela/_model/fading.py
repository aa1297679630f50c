"""The evidence without a signal over that with it.

The signal fades, and the other noise follows by sequential Monte Carlo (Del Moral, Doucet & Jasra 2006).
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from pyvela._model.log_weights import effective_count, log_mean
from pyvela._types import Array

_FADES = (0.05, 0.11, 0.18, 0.26, 0.36, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 4.5)
_GONE = 15.0
"""These are what is taken from log₁₀ of the signal's amplitude."""
_EVEN = 0.5
"""The rest is done in one step once its weights are worth this share of the particles."""


class Fading(ABC):
    """`from_prior` has draws of the parameters that follow, which come first in a point."""

    moves: int
    """For each particle at each fade."""
    redrawn_share: float
    """Of the moves."""

    def __init__(self, from_prior: Array, rng: np.random.Generator) -> None:
        self._from_prior, self._own, self._rng = from_prior, from_prior.shape[1], rng

    @abstractmethod
    def _lnlike(self, points: Array, fade: float) -> Array: ...

    @abstractmethod
    def _lnprior(self, points: Array) -> Array: ...

    @abstractmethod
    def _choose(self, points: Array, gains: Array) -> np.ndarray:
        """Which parameters of each particle to move, given what it gains by the loss of the whole signal."""

    def _move(self, points: Array, lnlikes: Array, fade: float, is_moved: np.ndarray) -> None:
        """A Metropolis step, to a draw from the prior or by a difference of particles."""
        rng, count, own = self._rng, len(points), self._own
        is_redrawn = rng.random(count) < self.redrawn_share
        steps = np.subtract(*points[rng.integers(count, size=(2, count)), :own]) * rng.random((count, 1))
        redrawn = self._from_prior[rng.integers(len(self._from_prior), size=count)]
        trials = points.copy()
        trials[:, :own][is_moved] = np.where(is_redrawn[:, None], redrawn, points[:, :own] + steps)[is_moved]
        ratios = np.where(is_redrawn, 0.0, self._lnprior(trials) - self._lnprior(points))
        found = np.full(count, -np.inf)
        found[ratios > -np.inf] = self._lnlike(trials[ratios > -np.inf], fade)
        accepted = -rng.exponential(size=count) < ratios + found - lnlikes
        points[accepted], lnlikes[accepted] = trials[accepted], found[accepted]

    def resampled(self, log_weights: Array, count: int) -> np.ndarray:
        """The places of so many particles, by systematic resampling."""
        edges = np.cumsum(special.softmax(log_weights))
        return np.searchsorted(edges / edges[-1], (np.arange(count) + self._rng.random()) / count)

    def ln_ratio(self, points: Array) -> float:
        """From draws that have the signal."""
        lnlikes, total = self._lnlike(points, 0.0), 0.0
        for fade in (*_FADES, _GONE):
            gains = self._lnlike(points, _GONE) - lnlikes
            if fade == _GONE or not self._own or effective_count(gains) > _EVEN * len(points):
                break
            faded = self._lnlike(points, fade)
            total += log_mean(faded - lnlikes)
            chosen = self.resampled(faded - lnlikes, len(points))
            before, points, lnlikes = points, points[chosen], faded[chosen]
            for _ in range(self.moves):
                self._move(points, lnlikes, fade, self._choose(before, gains))
        return total + log_mean(gains)
