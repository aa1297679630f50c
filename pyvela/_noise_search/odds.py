"""The probability and the Bayes factor of each optional term, from the samples of one chain.

Counting the samples that have a term is noisy, and says nothing once all of them have it. So each sample gives the
conditional odds of the term, given its other parameters (Carlin & Chib 1995). Where those parameters would have to
change to make up for a missing term, the samples are first moved to where they then peak (Meng & Schilling 2002). That
gives a rough value, which is too high if anything. Unless it is beyond all doubt, `clear_term` then gives a better one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, logsumexp
from scipy.stats import gaussian_kde

from pyvela._description.header import OptionalTerm
from pyvela._julia.engine import Quantity
from pyvela._model.log_weights import effective_count, log_mean
from pyvela._model.marginalization import PREFIXES, with_marginalized
from pyvela._model.posterior.pulsar import Posterior
from pyvela._noise_search.clear_term import faded_ln_bayes_factor, particle_count
from pyvela._noise_search.climb import TOLERANCE, Climber
from pyvela._noise_search.sources import noise_sources
from pyvela._noise_search.switches import Threshold, thresholds
from pyvela._types import Array, Json

_DRAWS, _MOVED_DRAWS = 1000, 400
_PRIOR_SHARE = 0.3
"""Of the pseudo-prior. The rest follows the samples that have the term."""
_ENOUGH, _ROUGH = 100.0, 50.0
"""Numbers of effective samples behind the odds of a term's absence. The second fixes ln B to about 0.3."""
_PARTICLES_PER_SAMPLE = 15.0
"""So many particles of a fading term are as good as one of those samples."""
_BEYOND_DOUBT = 25.0
"""In ln B."""
_LEAST_SHIFT = 0.5
"""Of a parameter that is moved, in its standard deviations."""


class _Estimate(NamedTuple):
    ln_bayes_factor: float
    effective_samples: float


def _linearised(posterior: Posterior, samples: Array) -> tuple[Posterior, Array]:
    """With the timing parameters marginalised whose posteriors are Gaussian, so that they can follow the noise."""
    description, names = posterior.description.editable(), []
    for parameter, column in zip(description.free, samples.T, strict=True):
        prior = parameter["prior"]
        is_wide = prior["type"] == "cheat" or (
            prior["type"] == "default" and parameter["prefix"] in (*PREFIXES, "T0", "TASC")
        )
        if is_wide and not parameter["noise"] and parameter["name"] != "PX":
            change = float(np.median(column)) - parameter["default"]
            parameter["default"] += change
            parameter["reference"] = _shifted(parameter["reference"], change)
            names.append(parameter["name"])
    return Posterior(with_marginalized(description, names)), samples[:, ~np.isin(posterior.parameters.names, names)]


def _shifted(reference: list[float], change: float) -> list[float]:
    high = reference[0] + change
    return [high, math.fsum([*reference, change, -high])]


class _Term:
    """The places of a term's parameters in a point, with their prior and their pseudo-prior."""

    def __init__(self, posterior: Posterior, term: OptionalTerm, threshold: Threshold, spare: Array) -> None:
        names, self.engine, self.threshold = posterior.parameters.names.tolist(), posterior.engine, threshold.value
        self.names = [name for name in (term["amplitude"], *term["shape"]) if name in names]
        self.places = [names.index(name) for name in self.names]
        self.lowest = self.engine.prior_bounds()[self.places[0], 0]
        present = np.unique(spare[self.is_on(spare)][:, self.places], axis=0)
        self._density = gaussian_kde(present.T) if len(present) > 20 and present.std(axis=0).all() else None

    def is_on(self, points: Array) -> np.ndarray:
        return points[:, self.places[0]] > self.threshold

    def switched_off(self, points: Array) -> Array:
        points = points.copy()
        points[..., self.places[0]] = (self.lowest + self.threshold) / 2
        return points

    def log_prior_ratios(self, points: Array) -> Array:
        """Of the prior, given that the term is on, over the pseudo-prior."""
        priors = sum(self.engine.prior_log_density(k, points[:, k]) for k in self.places) + math.log(2)
        priors = np.where(self.is_on(points), priors, -np.inf)
        if self._density is None:
            return np.where(np.isfinite(priors), 0.0, -np.inf)
        learnt = self._density.logpdf(points[:, self.places].T) + math.log(1 - _PRIOR_SHARE)
        return priors - np.logaddexp(learnt, priors + math.log(_PRIOR_SHARE))

    def switched_on(self, points: Array, rng: np.random.Generator) -> Array:
        """Where the term is off, its parameters come from the pseudo-prior."""
        cubes = rng.random(points.shape)
        cubes[:, self.places[0]] = (1 + cubes[:, self.places[0]]) / 2
        drawn = self.engine.prior_transform(cubes)[:, self.places]
        if self._density is not None:
            is_learnt = rng.random(len(points)) > _PRIOR_SHARE
            drawn[is_learnt] = self._density.resample(int(is_learnt.sum()), rng).T
        points = points.copy()
        points[:, self.places] = np.where(self.is_on(points)[:, None], points[:, self.places], drawn)
        return points


def _conditional(term: _Term, points: Array, lnlikes: Array, rng: np.random.Generator) -> _Estimate:
    is_on, on = term.is_on(points), term.switched_on(points, rng)
    ratios = term.log_prior_ratios(on)
    other = np.where((is_on | np.isinf(ratios))[:, None], term.switched_off(points), on)
    gains = np.where(is_on, 1, -1) * (lnlikes - term.engine.batch(Quantity.LNLIKE, other))
    log_odds = np.clip(gains + ratios, -1e9, 1e9)
    absent = log_expit(-log_odds)
    return _Estimate(float(logsumexp(log_expit(log_odds)) - logsumexp(absent)), effective_count(absent))


def _moved(term: _Term, climber: Climber, points: Array, lnlikes: Array) -> float:
    """ln B of a term that is always on, by importance sampling of the model without it."""
    chosen = np.flatnonzero(term.is_on(points))
    held = [
        p["name"] for p in climber.posterior.description.free if not p["noise"] and p["name"] != "NE_SW"
    ] + term.names
    positions = climber.positions(points[chosen])
    centre, spread = positions.mean(axis=0), positions.std(axis=0)
    start = climber.positions(term.switched_off(points[chosen[lnlikes[chosen].argmax()]]))
    peak = climber.summit(start, noise_sources(climber.posterior.description), held).position
    moved = (np.abs(peak - np.median(positions, axis=0)) > _LEAST_SHIFT * spread) & ~np.isin(climber.names, held)
    if not moved.any():
        return np.inf
    sizes, axes = np.linalg.eigh(climber.curvature(peak, moved))
    variances, old_axes = np.linalg.eigh(np.atleast_2d(np.cov(positions[:, moved].T)))
    stretch = (axes / np.sqrt(np.maximum(sizes, 1.0))) @ axes.T @ (old_axes / np.sqrt(variances)) @ old_axes.T
    chosen, before = chosen[:_MOVED_DRAWS], positions[:_MOVED_DRAWS]
    after = before.copy()
    after[:, moved] = peak[moved] + (before - centre)[:, moved] @ stretch.T
    new = term.switched_off(np.where(moved, climber.points(after), points[chosen]))
    # The prior of the amplitude is uniform, so it is the same at both points.
    weights = (
        term.engine.batch(Quantity.LNPOST, new) - lnlikes[chosen] - term.engine.batch(Quantity.LNPRIOR, points[chosen])
    )
    weights += (climber.log_jacobians(after) - climber.log_jacobians(before))[:, moved].sum(axis=1)
    weights += np.linalg.slogdet(stretch)[1] - term.log_prior_ratios(points[chosen])
    return -log_mean(weights)


def _estimate(term: _Term, climber: Climber, samples: Array, lnlikes: Array, rng: np.random.Generator) -> _Estimate:
    """`lnlikes` are those of the first of the `samples`."""
    points, worth = samples[: len(lnlikes)], particle_count(climber.posterior.description) / _PARTICLES_PER_SAMPLE
    estimate = _conditional(term, points, lnlikes, rng)
    can_improve = term.is_on(points).sum() > max(10 * points.shape[1], len(points) / 2)
    if estimate.effective_samples >= min(worth, _ENOUGH) or not can_improve:
        return estimate
    if estimate.ln_bayes_factor > _BEYOND_DOUBT:
        rough = min(estimate.ln_bayes_factor, _moved(term, climber, points, lnlikes))
        if rough > _BEYOND_DOUBT:
            return _Estimate(rough, 1.0)
    return _Estimate(
        faded_ln_bayes_factor(climber, term.places, samples[term.is_on(samples)][: 3 * _DRAWS], rng), worth
    )


def _entry(ln_bayes_factor: float, **more: object) -> Json:
    return {"probability": float(expit(ln_bayes_factor)), "ln_bayes_factor": ln_bayes_factor, **more}


def _medians(posterior: Posterior, samples: Array, names: list[str]) -> dict[str, float]:
    parameters = posterior.parameters
    values = np.median(parameters.rescale(samples), axis=0) + parameters.offsets if len(samples) else np.empty(0)
    return {name: float(value) for name, value in zip(parameters.names.tolist(), values, strict=False) if name in names}


def noise_terms(posterior: Posterior, samples: Array) -> dict[str, Json]:
    """`noise_terms` of `summary.json`. The `medians` are those of the samples that have the term, in par-file units."""
    search, rng = posterior.description.header["noise_search"], np.random.default_rng(0)
    linear, shuffled = _linearised(posterior, samples[rng.permutation(len(samples))])
    points, spare = np.split(shuffled, [min(_DRAWS, (len(shuffled) + 1) // 2)])
    linear.engine.approximate(points[0], TOLERANCE)
    lnlikes, climber, found = linear.engine.batch(Quantity.LNLIKE, points), Climber(linear), {}
    for name, optional in search["terms"].items():
        term = _Term(linear, optional, thresholds(linear.description)[optional["amplitude"]], spare[:_DRAWS])
        estimate = _estimate(term, climber, shuffled, lnlikes, rng)
        found[name] = _entry(
            estimate.ln_bayes_factor,
            is_rough=estimate.effective_samples < _ROUGH,
            harmonics=optional["harmonics"],
            medians=_medians(linear, shuffled[term.is_on(shuffled)], term.names),
        )
    names = [f"EXPDIP{part}_{number}" for number in search["dips"] for part in ("EP", "AMP", "TAU", "IDX")]
    if (factor := search["ln_bayes_factor_of_dip"]) is not None:
        found["dip"] = _entry(factor, is_rough=True, harmonics=None, medians=_medians(posterior, samples, names))
    return found
