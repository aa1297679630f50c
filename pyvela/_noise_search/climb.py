"""Finding the peak of a posterior of noise parameters, with few evaluations and from far away."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from pyvela._julia.engine import Quantity
from pyvela._model.posterior.pulsar import Posterior
from pyvela._types import Array

_TAIL = 1e-7
"""The share of an unbounded prior that is left out at each end."""
_FARTHEST = 4.5
_SCAN = np.linspace(0.03, 0.97, 14)
"""Quantiles across a parameter's range."""
_INDICES = (0.15, 0.4, 0.7)
"""Those of a spectral index that go with each amplitude of a scan."""
_STEP = 1e-3
TOLERANCE, _ROUGH_TOLERANCE = 0.1, 10.0
"""Of a faster log-likelihood: near a peak, and before the first scan."""


class Peak(NamedTuple):
    position: Array
    log_density: float


class Climber:
    """A *position* has, for each parameter, the normal quantile of its place within its range.

    The range is taken in the logarithm for a scale, such as an EQUAD. A parameter that the data leave free is then
    near zero, and a climb cannot leave the prior. Unless `exact`, the posterior may be left with an approximate
    likelihood.
    """

    def __init__(self, posterior: Posterior, *, exact: bool = False) -> None:
        self._is_exact = exact
        self.posterior, self.engine, self.names = posterior, posterior.engine, posterior.parameters.names.tolist()
        self._is_log = np.array([p["prior"]["distribution"].startswith("Log") for p in posterior.description.free])
        ends = self._linear(self.engine.prior_transform(np.outer([_TAIL, 1 - _TAIL], np.ones(len(self.names)))))
        self._lower, self._width = ends[0], ends[1] - ends[0]

    def _linear(self, points: Array) -> Array:
        return np.where(self._is_log, np.log(np.where(self._is_log, np.maximum(points, 1e-300), 1.0)), points)

    def positions(self, points: Array) -> Array:
        return ndtri(np.clip((self._linear(points) - self._lower) / self._width, ndtr(-_FARTHEST), ndtr(_FARTHEST)))

    def points(self, positions: Array) -> Array:
        linear = self._lower + self._width * ndtr(positions)
        return np.where(self._is_log, np.exp(np.where(self._is_log, linear, 0.0)), linear)

    def values(self, position: Array) -> dict[str, float]:
        return dict(zip(self.names, self.points(position).tolist(), strict=True))

    def position_of(self, values: Mapping[str, float]) -> Array:
        """With the par value of any parameter that `values` lacks."""
        defaults = self.posterior.parameters.defaults
        return self.positions(np.array([values.get(*entry) for entry in zip(self.names, defaults, strict=True)]))

    def _approximate(self, position: Array, tolerance: float) -> None:
        if not self._is_exact:
            self.engine.approximate(self.points(position), tolerance)

    def _slopes(self, positions: Array, points: Array) -> Array:
        return self._width * np.exp(-0.5 * positions**2) / np.sqrt(2 * np.pi) * np.where(self._is_log, points, 1.0)

    def log_jacobians(self, positions: Array) -> Array:
        """For each parameter."""
        return np.log(self._slopes(positions, self.points(positions)))

    def log_densities(self, positions: Array) -> Array:
        return self.engine.batch(Quantity.LNPOST, self.points(positions)) + self.log_jacobians(positions).sum(axis=1)

    def _with_gradients(self, positions: Array) -> tuple[Array, Array]:
        points = self.points(positions)
        (values, gradients), slopes = self.engine.gradient(points), self._slopes(positions, points)
        of_logs = np.where(self._is_log, slopes / np.where(self._is_log, points, 1.0), 0.0)
        return values + np.log(slopes).sum(axis=1), np.nan_to_num(gradients * slopes) + of_logs - positions

    def curvature(self, position: Array, moved: np.ndarray) -> Array:
        """The negative Hessian in the `moved` coordinates."""
        steps = np.vstack([np.zeros(len(position)), _STEP * np.eye(len(position))[moved]])
        gradients = self._with_gradients(position + steps)[1][:, moved]
        hessian = (gradients[0] - gradients[1:]) / _STEP
        return (hessian + hessian.T) / 2

    def climb(self, position: Array, held: Collection[str] = (), most_steps: int = 60) -> Peak:
        """By L-BFGS, along the principal axes of the curvature at the start."""
        self._approximate(position, TOLERANCE)
        moved = np.array([name not in held for name in self.names])
        if not moved.any():
            return Peak(position, float(self.log_densities(position[None])[0]))
        sizes, axes = np.linalg.eigh(self.curvature(position, moved))
        root = np.eye(len(position))[:, moved] @ (axes / np.sqrt(np.maximum(np.abs(sizes), 1.0)))

        def at(z: Array) -> Array:
            return np.clip(position + root @ z, -_FARTHEST, _FARTHEST)

        def loss(z: Array) -> tuple[float, Array]:
            (value,), (gradient,) = self._with_gradients(at(z)[None])
            return (-value, -gradient @ root) if np.isfinite(value) else (1e300, 0 * z)

        options = {"gtol": 0.05, "ftol": 0.0, "maxiter": most_steps, "maxfun": 2 * most_steps, "maxcor": 30}
        found = minimize(loss, np.zeros(root.shape[1]), jac=True, method="L-BFGS-B", options=options)
        return Peak(at(found.x), -float(found.fun))

    def _trials(self, position: Array, names: Sequence[str]) -> Array:
        amplitude, *shape = (self.names.index(name) for name in names)
        trials = np.tile(position, (len(_SCAN) * (len(_INDICES) if shape else 1), 1))
        trials[:, amplitude] = np.resize(ndtri(_SCAN), len(trials))
        if shape:
            # No real spectrum has an index much over 7, however wide its prior.
            indices = self._lower[shape[0]] + np.array(_INDICES) * min(self._width[shape[0]], 8.0)
            trials[:, shape[0]] = np.repeat(
                ndtri((indices - self._lower[shape[0]]) / self._width[shape[0]]), len(_SCAN)
            )
        return trials

    def scan(self, position: Array, sources: Sequence[Sequence[str]]) -> Peak:
        """Try each source of noise across its whole range. No gradient would lead away from a negligible amplitude.

        A source is the name of an amplitude, and of any spectral index.
        """
        best = Peak(position, float(self.log_densities(position[None])[0]))
        for names in sources:
            densities = self.log_densities(trials := self._trials(best.position, names))
            if densities.max() > best.log_density:
                best = Peak(trials[densities.argmax()], float(densities.max()))
        return best

    def summit(self, position: Array, sources: Sequence[Sequence[str]], held: Collection[str] = ()) -> Peak:
        """Scan and climb in turn, for as long as that gains."""
        sources = [names for names in sources if names[0] not in held]
        self._approximate(position, _ROUGH_TOLERANCE)
        peak = self.climb(self.scan(position, sources).position, held)
        for _ in range(4):
            scanned = self.scan(peak.position, sources)
            before, peak = peak, self.climb(scanned.position, held)
            if peak.log_density < before.log_density + 1:
                break
        return peak
