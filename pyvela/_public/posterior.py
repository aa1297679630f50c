"""The names that the posterior of one pulsar and that of an array have in common."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from pyvela._description.free import FreeParameters
from pyvela._julia.engine import Engine, Quantity
from pyvela._model.posterior.pulsar import generator
from pyvela._types import Array, Seed


class PublicPosterior(ABC):
    """A *point* (`params`) is an array of `ndim` values in internal units, in the order of `param_names`."""

    @property
    @abstractmethod
    def _engine(self) -> Engine: ...

    @property
    @abstractmethod
    def _parameters(self) -> FreeParameters: ...

    # The parameters.

    @property
    def ndim(self) -> int:
        """The number of sampled parameters."""
        return self._parameters.ndim

    @property
    def ntmdim(self) -> int:
        """How many sampled parameters are not noise parameters. In an array, those are of dips and other events."""
        return self._parameters.timing_count

    @property
    def param_names(self) -> np.ndarray:
        """Of shape (ndim,), as PINT spells them. In an array, each begins with its pulsar's name."""
        return self._parameters.names

    @property
    def param_prefixes(self) -> np.ndarray:
        """The family of each parameter: F for F1, EFAC for EFAC2."""
        return self._parameters.prefixes

    @property
    def param_units(self) -> np.ndarray:
        """The par-file units, as astropy writes them."""
        return self._parameters.units

    @property
    def param_labels(self) -> np.ndarray:
        """Names and units for plots of `rescale_samples`."""
        return self._parameters.labels

    @property
    def param_offsets(self) -> Array:
        """What to add to `rescale_samples` for the par-file values: zero but for F0 (Hz) and epochs (MJD)."""
        return self._parameters.offsets

    @property
    def scale_factors(self) -> Array:
        """Internal units per par-file unit, with shape (ndim,)."""
        return self._parameters.scale_factors

    @property
    def default_params(self) -> Array:
        """The point of the par-file values."""
        return self._parameters.defaults

    def rescale_samples(self, samples_raw: ArrayLike) -> Array:
        """Points of shape (..., ndim) in par-file units, less `param_offsets`."""
        return self._parameters.rescale(samples_raw)

    def unscale_samples(self, samples: ArrayLike) -> Array:
        """The inverse of `rescale_samples`."""
        return self._parameters.unscale(samples)

    # Inference.

    def lnlike(self, params: ArrayLike) -> float:
        """The log-likelihood, with its 2π terms; -inf outside the physical range."""
        return self._engine.single(Quantity.LNLIKE, params)

    def lnprior(self, params: ArrayLike) -> float:
        """The log of the prior density in internal units; -inf outside the prior."""
        return self._engine.single(Quantity.LNPRIOR, params)

    def lnpost(self, params: ArrayLike) -> float:
        """The sum of `lnprior` and `lnlike`."""
        return self._engine.single(Quantity.LNPOST, params)

    def lnlike_vectorized(self, paramss: ArrayLike) -> Array:
        """`lnlike` of each row of an (n, ndim) array, on all threads."""
        return self._engine.batch(Quantity.LNLIKE, paramss)

    def lnprior_vectorized(self, paramss: ArrayLike) -> Array:
        """`lnprior` of each row of an (n, ndim) array."""
        return self._engine.batch(Quantity.LNPRIOR, paramss)

    def lnpost_vectorized(self, paramss: ArrayLike) -> Array:
        """`lnpost` of each row of an (n, ndim) array, on all threads."""
        return self._engine.batch(Quantity.LNPOST, paramss)

    def lnpost_and_gradient(self, params: ArrayLike) -> tuple[float, Array]:
        """`lnpost` and its gradient of shape (ndim,), which is zero where `lnpost` is -inf."""
        values, gradients = self._engine.gradient(self._engine.as_point(params)[None])
        return float(values[0]), gradients[0]

    def lnpost_and_gradient_vectorized(self, paramss: ArrayLike) -> tuple[Array, Array]:
        """`lnpost_and_gradient` of each row of an (n, ndim) array, with shapes (n,) and (n, ndim)."""
        return self._engine.gradient(paramss)

    def prior_transform(self, cube: ArrayLike) -> Array:
        """The point whose prior quantiles are `cube`, which has shape (ndim,), or (n, ndim) for many."""
        return self._engine.prior_transform(cube)

    def draw_from_prior(self, size: int = 1, *, seed: Seed = None) -> Array:
        """Points of shape (size, ndim)."""
        return self._engine.prior_transform(generator(seed).random((size, self.ndim)))

    @property
    def prior_bounds(self) -> Array:
        """The least and greatest value of each parameter in internal units, with shape (ndim, 2)."""
        return self._engine.prior_bounds()
