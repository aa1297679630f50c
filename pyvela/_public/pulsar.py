"""What a pulsar's model says of its data, and of a point."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pint.models import TimingModel
from pint.toa import TOAs

from pyvela._description import Description
from pyvela._description.free import FreeParameters
from pyvela._julia.engine import Engine
from pyvela._model import vela_names as familiar
from pyvela._model.input_files import Sources
from pyvela._model.posterior.pulsar import Posterior, generator
from pyvela._model.provenance import stored_dialect
from pyvela._public.posterior import PublicPosterior
from pyvela._types import Array, Json, Seed


class PublicPulsar(PublicPosterior):
    _posterior: Posterior
    _sources: Sources

    @property
    def _description(self) -> Description:
        return self._posterior.description

    @property
    def _engine(self) -> Engine:
        return self._posterior.engine

    @property
    def _parameters(self) -> FreeParameters:
        return self._posterior.parameters

    # The parameters.

    def full_prior_dict(self, scaled: bool = True) -> dict[str, Json]:
        """Each parameter's prior in the form of a prior file, with its `unit` and `type` (user, default or cheat).

        With `scaled=False` they are in internal units. Where the arguments of a distribution cannot say that, they
        stay as they are, and `x / scale_factor + offset` follows it.
        """
        return self._posterior.parameters.priors() if scaled else familiar.internal_priors(self._description)

    @property
    def maxpost_params(self) -> Array:
        """The point of highest posterior density, found from the par values with the gradient."""
        return self._posterior.mode.point.copy()

    # The data and the model.

    @property
    def wideband(self) -> bool:
        """Whether each TOA comes with a DM."""
        return self._description.wideband

    def is_wideband(self) -> bool:
        """The same as `wideband`."""
        return self.wideband

    @property
    def mjds(self) -> Array:
        """The MJD of each TOA at its observatory."""
        return self._description.mjds.copy()

    @property
    def epoch(self) -> float:
        """PEPOCH, as an MJD."""
        return float(self._description.header["epoch"])

    @property
    def notes(self) -> list[str]:
        """What was repaired, left unused or assumed in making the model."""
        return list(self._description.header["notes"])

    @property
    def dialect(self) -> str:
        """The program whose reading of the par file was taken: "tempo2", "tempo" or "pint"."""
        return stored_dialect(self._description).program

    @property
    def has_ecorr_noise(self) -> bool:
        """Whether any epoch has an ECORR."""
        return self._description.inner_kernel["type"] != "WhiteNoiseKernel"

    @property
    def has_marginalized_gp_noise(self) -> bool:
        """Whether any process or timing parameter is marginalised."""
        return bool(self._description.low_rank)

    @property
    def model_pint(self) -> TimingModel:
        """PINT's model at the par-file values."""
        return self._sources.model

    @model_pint.setter
    def model_pint(self, model: TimingModel) -> None:
        self._sources.model = model

    @property
    def toas_pint(self) -> TOAs | None:
        """PINT's TOAs. A cached or unpickled model reads them on first use, and has none without its tim file."""
        return self._sources.toas

    @toas_pint.setter
    def toas_pint(self, toas: TOAs | None) -> None:
        self._sources.toas = toas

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

    # At a point, with an entry for each TOA.

    def time_residuals(self, params: ArrayLike) -> Array:
        """In seconds: the phase residual over the topocentric spin frequency."""
        return self._engine.inspect(params).time

    def dm_residuals(self, params: ArrayLike) -> Array:
        """The measured DM less `model_dm`, in pc/cm³."""
        return self._posterior.inspect_wideband(params).dm

    def whitened_time_residuals(self, params: ArrayLike) -> Array:
        """In seconds, less the conditional mean of all that is marginalised, ECORR included."""
        return self.time_residuals(params) - self._posterior.explained(params)[0]

    def whitened_dm_residuals(self, params: ArrayLike) -> Array:
        """In pc/cm³, less the conditional mean of all that is marginalised."""
        return self.dm_residuals(params) - self._posterior.explained(params)[1]

    def model_dm(self, params: ArrayLike) -> Array:
        """In pc/cm³, with any DMJUMP and without the marginalised processes."""
        return self._engine.inspect(params).model_dm

    def scaled_toa_uncertainties(self, params: ArrayLike) -> Array:
        """In seconds, after EFAC and EQUAD."""
        return np.sqrt(self._engine.inspect(params).time_variance)

    def scaled_dm_uncertainties(self, params: ArrayLike) -> Array:
        """In pc/cm³, after DMEFAC and DMEQUAD."""
        return np.sqrt(self._posterior.inspect_wideband(params).dm_variance)

    def design_matrix(self, params: ArrayLike) -> Array:
        """The derivatives of the time residuals, then of any DM residuals, with a column for each parameter."""
        return self._engine.design_matrix(params)

    # The photons, in the order of their files.

    @property
    def photon_mjds(self) -> Array:
        """The MJD of each photon; empty for a model without photons."""
        return self._description.photon_mjds.copy() if self._description.nphotons else np.empty(0)

    @property
    def photon_weights(self) -> Array:
        """The probability that each photon came from the pulsar."""
        return self._description.photon_weights.copy() if self._description.nphotons else np.empty(0)

    def photon_phases(self, params: ArrayLike) -> Array:
        """In turns from 0 to 1. At every point, the photon in the middle of the data keeps its par-file phase."""
        return self._posterior.photon_phases(params) % 1

    # What is marginalised.

    @property
    def marginalized_param_names(self) -> np.ndarray:
        """The amplitudes of the processes (PLREDSIN_0001, PLREDCOS_0001 …), then the timing parameters."""
        return self._posterior.marginalized.names.copy()

    @property
    def marginalized_default_params(self) -> Array:
        """The par-file values of the marginalised parameters in internal units; zero for an amplitude."""
        return self._posterior.marginalized.defaults.copy()

    @property
    def marginalized_param_scale_factors(self) -> Array:
        """Internal units per par-file unit; one for an amplitude."""
        return self._posterior.marginalized.scale_factors.copy()

    def get_marginalized_param_mean(self, params: ArrayLike) -> Array:
        """The mean of the marginalised parameters given a point, in internal units."""
        return self._posterior.marginalized.mean(params)

    def get_marginalized_param_std(self, params: ArrayLike) -> Array:
        """Their standard deviations given a point, in internal units."""
        return self._posterior.marginalized.std(params)

    def get_marginalized_param_sample(self, params: ArrayLike, *, seed: Seed = None) -> tuple[Array, float]:
        """A draw of the marginalised parameters given a point, in internal units, and its log-density."""
        return self._posterior.marginalized.sample(params, generator(seed))

    def get_marginalized_gp_noise_realization(self, params: ArrayLike) -> Array:
        """What their conditional mean adds to the time residuals (s), followed by any DM residuals (pc/cm³)."""
        return self._posterior.explained(params, self._posterior.marginalized.named)[: 1 + self.wideband].ravel()

    # Further names that scripts for Vela.jl use.

    scaled_toa_unceritainties = scaled_toa_uncertainties
    scaled_dm_unceritainties = scaled_dm_uncertainties
    model_pint_modified = model_pint

    @property
    def parfile(self) -> str | None:
        """The path of the par file; None if the model came without its files."""
        return next(map(str, self._sources.files[:1]), None)

    @property
    def timfile(self) -> str | None:
        """The path of the tim file; None if the model came without its files, or its TOAs are simulated."""
        return None if self._sources.is_simulated else next(map(str, self._sources.files[1:]), None)

    @property
    def ecorr_designmatrix(self) -> Array:
        """Of shape (TOAs, epochs): which TOAs share each ECORR epoch."""
        return familiar.ecorr_design_matrix(self._description)

    @property
    def marginalized_maxpost_params(self) -> Array:
        """`get_marginalized_param_mean` at `maxpost_params`."""
        return self.get_marginalized_param_mean(self.maxpost_params)

    @property
    def marginalized_maxpost_param_offsets(self) -> Array:
        """`get_marginalized_param_offset_mean` at `maxpost_params`."""
        return self.get_marginalized_param_offset_mean(self.maxpost_params)

    def get_marginalized_param_offset_mean(self, params: ArrayLike) -> Array:
        """`get_marginalized_param_mean`, less the par values."""
        return self._posterior.marginalized.offset_mean(params)

    def get_marginalized_param_offset_sample(self, params: ArrayLike, *, seed: Seed = None) -> tuple[Array, float]:
        """`get_marginalized_param_sample`, less the par values."""
        return self._posterior.marginalized.offset_sample(params, generator(seed))

    def get_marginalized_param_offset_mean_and_covinvcf(self, params: ArrayLike) -> tuple[Array, Array]:
        """`get_marginalized_param_offset_mean`, and the upper Cholesky factor of the inverse covariance."""
        return self.get_marginalized_param_offset_mean(params), self._posterior.marginalized.precision_factor(params)
