"""Dropout factors: the evidence of the whole array, over that with one pulsar left out of the common process."""

import numpy as np

from pyvela._julia.array_engine import ArrayEngine
from pyvela._julia.engine import Quantity
from pyvela._model.array.model import ArrayModel
from pyvela._model.array.settings import INDEX
from pyvela._model.array.statistic import spread_over
from pyvela._model.fading import Fading
from pyvela._model.log_weights import log_means
from pyvela._types import Array, Json

_GROUPS, _PARTICLES = 4, 500
"""The groups are independent, and their scatter gives the error."""
_CORRELATED_DRAWS = 300
_LARGEST_LN = 700.0


class _Fading(Fading):
    """The common process fades from one pulsar."""

    moves, redrawn_share = 3, 0.6

    def __init__(self, model: ArrayModel, member: int, from_prior: Array, rng: np.random.Generator) -> None:
        super().__init__(from_prior, rng)
        self._engine, self._member = model.engine(), member
        self._is_amplitude = np.array([False] * self._own + [p["name"] != INDEX for p in model.shared])

    def _lnlike(self, points: Array, fade: float) -> Array:
        return self._engine.member_batch(Quantity.LNLIKE, self._member, points - fade * self._is_amplitude)

    def _lnprior(self, points: Array) -> Array:
        return self._engine.member_batch(Quantity.LNPRIOR, self._member, points)

    def _choose(self, points: Array, gains: Array) -> np.ndarray:
        """One parameter, or two neighbours."""
        first = self._rng.integers(self._own, size=(len(points), 1))
        return (np.arange(self._own) - first) % self._own <= self._rng.integers(2, size=(len(points), 1))


def _by_name(model: ArrayModel, key: str, ln_ratios: Array) -> Json:
    """From each group's estimates of ln of the reciprocal factors, with shape (groups, pulsars)."""
    names, count = [member.name for member in model.members], len(ln_ratios)
    factors = np.exp(np.minimum(-log_means(ln_ratios, axis=0), _LARGEST_LN))
    errors = ln_ratios.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else np.full(len(names), np.nan)
    return {key: dict(zip(names, factors, strict=True)), f"ln_{key}_error": dict(zip(names, errors, strict=True))}


def common_dropout(model: ArrayModel, points: Array, rng: np.random.Generator) -> Json:
    """From draws of the uncorrelated model."""
    ends, ndim = np.cumsum([0, *(len(member.free) for member in model.members)]), model.parameters.ndim
    from_prior = model.engine().prior_transform(rng.random((8 * _PARTICLES, ndim)))
    groups = [part[spread_over(len(part), _PARTICLES)] for part in np.array_split(points, _GROUPS) if len(part)]
    found = []
    for member in range(len(model.members)):
        own = np.arange(ends[member], ends[member + 1])
        fading, columns = _Fading(model, member, from_prior[:, own], rng), np.append(own, np.arange(ends[-1], ndim))
        found.append([fading.ln_ratio(group[:, columns]) for group in groups])
    return _by_name(model, "dropout", np.transpose(found))


def correlation_dropout(model: ArrayModel, engine: ArrayEngine, points: Array) -> Json:
    """From draws of the correlated model. The pulsar keeps the common spectrum, and loses its correlations."""
    groups = [
        part for part in np.array_split(points[spread_over(len(points), _CORRELATED_DRAWS)], _GROUPS) if len(part)
    ]
    found = [log_means(engine.dropout_terms(group), axis=0) for group in groups]
    return _by_name(model, "correlation_dropout", np.array(found))
