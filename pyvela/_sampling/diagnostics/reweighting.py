"""From draws of one posterior to another with the same prior, and to the ratio of their evidences.

Log-weights are the second log-likelihood less the first, at draws of shape (steps, chains).
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from pyvela._model.log_weights import log_mean
from pyvela._sampling.diagnostics.mixing import mixing
from pyvela._types import Array

MAX_PARETO_K = 0.7
"""Up to this, estimates from the weights are reliable if there are enough draws (Vehtari et al. 2024)."""
MOST_UNSEEN = 0.02
"""k does not know the scale of a tail. One that hides no more than this share of the weight is harmless."""
LEAST_EFFECTIVE_DRAWS = 100
_MOST_EXTRAPOLATED_K = 0.99
"""A tail with k ≥ 1 has no mean. Under an upper limit, weights that differ in their fourth digit can give such a k."""


class BayesFactor(NamedTuple):
    """Of the second model over the first."""

    ln: float
    error: float


class Evenness(NamedTuple):
    pareto_k: float
    effective_draws: float
    """Kish's: how many equal weights are worth as much."""
    unseen: float
    """The weight that the fitted tail puts beyond the largest draw, over that of all the draws."""
    draws: int

    @property
    def suffices(self) -> bool:
        is_light = (
            self.pareto_k <= min(MAX_PARETO_K, 1 - 1 / np.log10(max(self.draws, 2))) or self.unseen <= MOST_UNSEEN
        )
        return is_light and self.effective_draws >= LEAST_EFFECTIVE_DRAWS


def _fit_tail(weights: Array) -> tuple[Array, float, float]:
    """By how much the largest of some sorted weights exceed the next, and the Pareto shape and scale of that."""
    count = int(min(weights.size / 5, 3 * np.sqrt(weights.size)))
    if count < 5:
        return weights[:0], np.inf, 0.0
    tail = weights[-count:] - weights[-count - 1]
    if not tail[-1] > 1e-9 * weights[-1]:  # equal but for rounding
        return tail, -1.0, 0.0
    shape, _, scale = stats.genpareto.fit(tail / tail.mean(), 0.1, floc=0)
    return tail, shape, scale * tail.mean()


def smoothed(log_weights: Array) -> Array:
    """With the largest at the quantiles of their fitted tail, and none above the largest (Vehtari et al. 2024)."""
    order, top, found = np.argsort(log_weights.ravel()), log_weights.max(), log_weights.flatten()
    weights = np.exp(found[order] - top)
    tail, shape, scale = _fit_tail(weights)
    if scale > 0:
        excesses = stats.genpareto.ppf((np.arange(len(tail)) + 0.5) / len(tail), shape, scale=scale)
        found[order[-len(tail) :]] = top + np.log(np.clip(weights[-len(tail) - 1] + excesses, np.finfo(float).tiny, 1))
    return found.reshape(log_weights.shape)


def evenness(log_weights: Array) -> Evenness:
    """k is the shape of a generalised Pareto distribution fitted to the largest weights."""
    weights = np.sort(special.softmax(log_weights.ravel()))
    (tail, shape, scale), effective = _fit_tail(weights), float(1 / (weights**2).sum())
    if not len(tail):
        return Evenness(np.inf, effective, np.inf, weights.size)
    # A draw lies beyond the largest with the probability 1/n, and then exceeds it by this on average.
    k = min(shape, _MOST_EXTRAPOLATED_K)
    unseen = max(scale + k * tail[-1], 0.0) / (1 - k)
    return Evenness(float(shape), effective, float(unseen), weights.size)


def _relative_variance_of_mean(log_values: Array) -> float:
    values = np.exp(log_values - log_values.max())
    effective = min(mixing(values[:, :, None], 0).effective_samples[0], values.size)
    return float(values.var() / values.mean() ** 2 / effective) if effective > 0 else np.inf


def mean_weight(log_weights: Array) -> BayesFactor:
    """From draws of the first model alone (Hourihane et al. 2023)."""
    return BayesFactor(log_mean(log_weights), float(np.sqrt(_relative_variance_of_mean(log_weights))))


def bridge(at_first: Array, at_second: Array) -> BayesFactor:
    """From draws of both, by the optimal bridge (Meng & Wong 1996), with the error of Frühwirth-Schnatter (2004)."""
    shift = np.log(at_second.size / at_first.size)

    def terms(ln: float) -> tuple[Array, Array]:
        return special.log_expit(at_first - ln + shift), special.log_expit(ln - shift - at_second)

    def imbalance(ln: float) -> float:
        return float(np.subtract(*map(special.logsumexp, terms(ln))))

    both = np.append(at_first, at_second)
    both = both[np.isfinite(both)]
    ln = optimize.brentq(imbalance, both.min() - 50, both.max() + 50)
    return BayesFactor(float(ln), float(np.sqrt(sum(map(_relative_variance_of_mean, terms(ln))))))


def resampled(points: Array, log_weights: Array) -> Array:
    """As many equally weighted points, by systematic resampling. `points` has a last axis for the parameters."""
    edges = np.cumsum(special.softmax(log_weights.ravel()))
    chosen = np.searchsorted(edges / edges[-1], (np.arange(edges.size) + 0.5) / edges.size)
    return points.reshape(edges.size, -1)[chosen]
