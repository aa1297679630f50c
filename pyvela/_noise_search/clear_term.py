"""The Bayes factor of a term that is too clear for the chain to switch it off, yet not beyond all doubt.

The evidence with the term's parameters at their medians comes from the samples (Gelfand & Dey 1994). The term then
fades from there.
"""

import numpy as np
from scipy import stats

from pyvela._description import Description
from pyvela._julia.engine import Quantity
from pyvela._model.fading import Fading
from pyvela._model.log_weights import log_mean
from pyvela._noise_search.climb import Climber
from pyvela._types import Array

_CORE = 0.7
"""The share of a Gaussian about the medians that serves as the weight. It must lie well within the posterior."""
_LEAST_PARTICLES, _MOST_PARTICLES = 300, 3000
_WORK = 1e9
"""Of one likelihood for every particle, in multiply-adds. So a small problem gets a finer result."""


def particle_count(description: Description) -> int:
    columns = 25 + sum(2 * process["harmonics"] for process in description.fourier_processes)
    work = 300_000 + 4000 * description.ntoas * (1 + description.wideband) + columns**3 / 6
    return int(np.clip(_WORK / work, _LEAST_PARTICLES, _MOST_PARTICLES))


class _FadingTerm(Fading):
    """A particle has the *positions* of `Climber` of the parameters that follow, and then all those of a point."""

    moves, redrawn_share = 8, 0.3

    def __init__(self, climber: Climber, amplitude: int, following: np.ndarray, rng: np.random.Generator) -> None:
        self._climber, self._amplitude, self._following = climber, amplitude, following
        free = climber.posterior.description.free
        self._is_log = free[amplitude]["noise"]
        # Any process may have to make up for the term, even one that is negligible so far.
        self._least_relevance = np.array([0.003 if free[k]["mask"] else 0.02 for k in following])
        draws = climber.engine.prior_transform(rng.random((4000, len(free))))
        super().__init__(climber.positions(draws)[:, following], rng)

    def particles(self, points: Array) -> Array:
        return np.hstack([self._climber.positions(points)[:, self._following], points])

    def _positions(self, particles: Array) -> Array:
        positions = np.zeros((len(particles), len(self._climber.names)))
        positions[:, self._following] = particles[:, : self._own]
        return positions

    def _points(self, particles: Array) -> Array:
        points = particles[:, self._own :].copy()
        points[:, self._following] = self._climber.points(self._positions(particles))[:, self._following]
        return points

    def _lnlike(self, points: Array, fade: float) -> Array:
        faded = self._points(points)
        amplitudes = faded[:, self._amplitude]
        faded[:, self._amplitude] = amplitudes - fade if self._is_log else amplitudes * 10**-fade
        return self._climber.engine.batch(Quantity.LNLIKE, faded)

    def _lnprior(self, points: Array) -> Array:
        jacobians = self._climber.log_jacobians(self._positions(points))[:, self._following].sum(axis=1)
        return self._climber.engine.batch(Quantity.LNPRIOR, self._points(points)) + jacobians

    def _choose(self, points: Array, gains: Array) -> np.ndarray:
        """One to three parameters, mostly of those that go with the gains."""
        own, ranks, rng = points[:, : self._own], stats.rankdata(gains), self._rng
        covariances = (ranks - ranks.mean()) @ own / len(own) / ranks.std()
        relevance = covariances**2 / np.maximum(own.var(axis=0), 1e-300) + self._least_relevance
        chosen = rng.choice(self._own, (len(own), 3), p=relevance / relevance.sum())
        chosen = np.where(rng.random(chosen.shape) < 0.4, chosen, chosen[:, :1])
        is_moved: np.ndarray = (chosen[..., None] == np.arange(self._own)).any(axis=1)
        return is_moved


def _core_log_density(positions: Array) -> tuple[Array, Array]:
    """The centre of some positions, and at each the log-density of the core of a Gaussian about that."""
    centre, count = np.median(positions, axis=0), positions.shape[1]
    distances = np.abs((positions - centre) / stats.median_abs_deviation(positions, scale="normal")).max(axis=1)
    gaussian = stats.multivariate_normal(centre, np.cov(positions[distances < 2].T))
    logs = gaussian.logpdf(positions)
    is_inside = 2 * (gaussian.logpdf(centre) - logs) < stats.chi2.ppf(_CORE, count)
    return centre, np.where(is_inside, logs - np.log(_CORE), -np.inf)


def faded_ln_bayes_factor(climber: Climber, places: list[int], points: Array, rng: np.random.Generator) -> float:
    """From `points` that have the term, whose amplitude and shape are at the `places`."""
    engine, description, positions = climber.engine, climber.posterior.description, climber.positions(points)
    positions_of_centre = positions.copy()
    positions_of_centre[:, places], weights = _core_log_density(positions[:, places])
    centred = points.copy()
    centred[:, places] = climber.points(positions_of_centre)[:, places]
    # Half of the amplitude's prior is that of the term's absence.
    priors = sum(engine.prior_log_density(k, points[:, k]) for k in places) + np.log(2)
    weights -= priors + climber.log_jacobians(positions)[:, places].sum(axis=1)
    inside = weights > -np.inf
    weights[inside] += engine.batch(Quantity.LNLIKE, centred[inside]) - engine.batch(Quantity.LNLIKE, points[inside])
    fading = _FadingTerm(climber, places[0], np.setdiff1d(np.arange(points.shape[1]), places), rng)
    particles = fading.particles(centred[fading.resampled(weights, particle_count(description))])
    return -log_mean(weights) - fading.ln_ratio(particles)
