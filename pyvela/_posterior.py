"""What `SPNTA` works out in Julia."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyvela._julia.engine import Engine, Quantity
from pyvela._parameters import Parameters
from pyvela._types import Array
from pyvela.errors import InputError

Seed = int | np.random.Generator | None


def _generator(seed: Seed) -> np.random.Generator:
    """Without a seed, follow NumPy's global state, so that `np.random.seed` makes a script repeatable."""
    return np.random.default_rng(np.random.randint(2**31, size=4) if seed is None else seed)


class Posterior(Parameters):
    """`params` is a point. Arrays with an entry for each TOA are in the order of the tim file."""

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self._description)

    @property
    def pulsar(self) -> Any:
        """The Julia `Pulsar`."""
        return self._engine.pulsar

    @property
    def model(self) -> Any:
        """The Julia `TimingModel`."""
        return self.pulsar.model

    @property
    def toas(self) -> Any:
        """The Julia vector of `TOA`s or `WidebandTOA`s."""
        return self.pulsar.toas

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
        if np.ndim(cube) == 2:
            return self._engine.prior_transform(cube)
        return self._engine.prior_transform(self._engine.as_point(cube)[None])[0]

    def draw_from_prior(self, size: int = 1, *, seed: Seed = None) -> Array:
        """Points of shape (size, ndim)."""
        return self._engine.prior_transform(_generator(seed).random((size, self.ndim)))

    @property
    def prior_bounds(self) -> Array:
        """The least and greatest value of each parameter in internal units, with shape (ndim, 2)."""
        return self._engine.prior_bounds()

    @cached_property
    def _mode(self) -> Array:
        return self._engine.mode()[0]

    @property
    def maxpost_params(self) -> Array:
        """The point of highest posterior density, found from the par values with the gradient."""
        return self._mode.copy()

    def design_matrix(self, params: ArrayLike) -> Array:
        """The derivatives of the time residuals, then of any DM residuals, with a column for each parameter."""
        return self._engine.design_matrix(params)

    def _need_wideband(self) -> None:
        if not self.wideband:
            raise InputError("These data are narrowband, and have no DM measurements. Check is_wideband() first.")

    def time_residuals(self, params: ArrayLike) -> Array:
        """In seconds: the phase residual over the topocentric spin frequency."""
        return self._engine.inspect(params).time

    def dm_residuals(self, params: ArrayLike) -> Array:
        """The measured DM less `model_dm`, in pc/cm³."""
        self._need_wideband()
        return self._engine.inspect(params).dm

    def model_dm(self, params: ArrayLike) -> Array:
        """In pc/cm³, with any DMJUMP and without the marginalised processes."""
        return self._engine.inspect(params).model_dm

    def scaled_toa_uncertainties(self, params: ArrayLike) -> Array:
        """In seconds, after EFAC and EQUAD."""
        return np.sqrt(self._engine.inspect(params).time_variance)

    def scaled_dm_uncertainties(self, params: ArrayLike) -> Array:
        """In pc/cm³, after DMEFAC and DMEQUAD."""
        self._need_wideband()
        return np.sqrt(self._engine.inspect(params).dm_variance)

    scaled_toa_unceritainties = scaled_toa_uncertainties
    scaled_dm_unceritainties = scaled_dm_uncertainties

    def _explained(self, params: ArrayLike, chosen: Any = True) -> Array:
        """What the conditional mean of the chosen amplitudes adds to the time and DM residuals."""
        return self._engine.realization(params, self._engine.conditional(params).mean * chosen)

    def whitened_time_residuals(self, params: ArrayLike) -> Array:
        """In seconds, less the conditional mean of all that is marginalised, ECORR included."""
        return self.time_residuals(params) - self._explained(params)[0]

    def whitened_dm_residuals(self, params: ArrayLike) -> Array:
        """In pc/cm³, less the conditional mean of all that is marginalised."""
        return self.dm_residuals(params) - self._explained(params)[1]

    @cached_property
    def _named(self) -> np.ndarray:
        """Which amplitudes are marginalised parameters: all but the ECORR epochs."""
        return np.array([amplitude.group != "ECORR" for amplitude in self._engine.amplitudes], dtype=bool)

    @property
    def marginalized_param_names(self) -> np.ndarray:
        """The amplitudes of the processes (PLREDSIN_0001, PLREDCOS_0001 …), then the timing parameters."""
        return np.array([amplitude.name for amplitude in self._engine.amplitudes], dtype=str)[self._named]

    def _of_marginalized(self, key: str, for_amplitude: float) -> Array:
        values = {parameter["name"]: parameter[key] for parameter in self._description.with_role("marginalized")}
        return np.array([values.get(name, for_amplitude) for name in self.marginalized_param_names], dtype=float)

    @property
    def marginalized_default_params(self) -> Array:
        """The par-file values of the marginalised parameters in internal units; zero for an amplitude."""
        return self._of_marginalized("default", 0.0)

    @property
    def marginalized_param_scale_factors(self) -> Array:
        return self._of_marginalized("scale_factor", 1.0)

    def get_marginalized_param_mean(self, params: ArrayLike) -> Array:
        """The mean of the marginalised parameters given a point, in internal units."""
        return self.marginalized_default_params + self._engine.conditional(params).mean[self._named]

    def get_marginalized_param_std(self, params: ArrayLike) -> Array:
        """Their standard deviations given a point, in internal units."""
        return self._engine.conditional(params).std[self._named]

    def get_marginalized_param_sample(self, params: ArrayLike, *, seed: Seed = None) -> tuple[Array, float]:
        """A draw of the marginalised parameters given a point, in internal units, and its log-density."""
        drawn = self._engine.conditional(params, _generator(seed).standard_normal(len(self._named)))
        return self.marginalized_default_params + drawn.draw[self._named], drawn.log_density

    def get_marginalized_gp_noise_realization(self, params: ArrayLike) -> Array:
        """What their conditional mean adds to the time residuals (s), followed by any DM residuals (pc/cm³)."""
        return self._explained(params, self._named)[: 1 + self.wideband].ravel()
