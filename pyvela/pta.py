"""The search of an array of pulsars for a common process."""

import itertools
import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyvela._description.free import FreeParameters
from pyvela._input.noise.dictionary import NoiseDict
from pyvela._julia.array_engine import ArrayEngine, Overlap
from pyvela._julia.engine import Quantity
from pyvela._model.array import ArrayModel, Settings, Source, overlap_named
from pyvela._model.array.false_alarm import NullDistributions, false_alarm
from pyvela._model.array.given import is_given
from pyvela._model.array.statistic import covariance_at, own_indices
from pyvela._model.posterior.pulsar import generator
from pyvela._model.priors.user import PriorSource, read_priors
from pyvela._notes import Notes
from pyvela._output.reading.array_pulsars import array_source, enterprise_source
from pyvela._output.reading.noise_dict import NoiseDictSource, read_noise_dict
from pyvela._public.posterior import PublicPosterior
from pyvela._types import Array, Json, PathLike, Seed
from pyvela.errors import InputError
from pyvela.spnta import SPNTA

__all__ = ["PTA", "OptimalStatistic"]


class OptimalStatistic(NamedTuple):
    """What `PTA.optimal_statistic` returns. For n points, all but `pairs` and `angles` gain a first axis of n."""

    amplitude_squared: float | Array
    """The estimate of A², from the correlations between pulsars alone."""
    sigma: float | Array
    """Its standard deviation if there are no correlations."""
    snr: float | Array
    """The one over the other."""
    pairs: list[tuple[str, str]]
    angles: Array
    """Between the pulsars of each pair, in radians."""
    rho: Array
    """Each pair's estimate of A² times its correlation."""
    rho_sigma: Array
    """The standard deviation of each of those."""


def _source(pulsar: Any, number: int, dictionary: NoiseDict | None) -> Source:
    if isinstance(pulsar, SPNTA):
        return Source(pulsar._description, f"pulsars[{number}] ({pulsar._description.header['pulsar']})")
    if isinstance(pulsar, str | os.PathLike):
        return array_source(pulsar, dictionary)
    if hasattr(pulsar, "Mmat"):
        return enterprise_source(pulsar, f"pulsars[{number}]", dictionary)
    raise InputError(
        f"pulsars[{number}] is {pulsar!r:.60}. Give an SPNTA, a cached model, an output folder, a feather file or a "
        "Pulsar of ENTERPRISE."
    )


class PTA(PublicPosterior):
    """The posterior of a red process that some pulsars share, and of each one's own processes.

    Each pulsar's white noise is fixed, and its free timing parameters are linearised and marginalised, except for
    those of exponential dips and Gaussian events. A *point* has each pulsar's parameters in turn, with names such
    as `J1909-3744_TNREDAMP`, and then `gw_log10_A` and `gw_gamma`, or `gw_log10_rho_0` and so on.

    Args:
        pulsars: `SPNTA`s, cached models, or the output folders of finished runs, which give their medians as the
            white noise; or the feather files or `Pulsar` objects of ENTERPRISE and discovery. Narrowband and wideband
            ones may be mixed. None of them is changed.
        harmonics: How many multiples of 1/span the common process has.
        spectrum: "power_law" or "free_spectrum".
        gamma: The index of the power law. None samples it.
        correlations: "hd" (Hellings–Downs), "monopole", "dipole", or None or "curn" for none.
        red_noise: Give each pulsar that has no red process one of this many harmonics.
        red_noise_span: "array" gives the pulsars' red noise the harmonics of the array's span, as NANOGrav does.
        keep_frozen: Leave the pulsars' frozen processes frozen. Otherwise they are sampled.
        custom_priors: As for `SPNTA`. A key is one of `param_names`, or a name or prefix that holds for every pulsar.
        noise_dict: As for `SPNTA`. It serves feather files and `Pulsar` objects, in place of their own dictionaries.
    """

    def __init__(
        self,
        pulsars: Iterable[SPNTA | PathLike | Any],
        harmonics: int = 14,
        spectrum: str = "power_law",
        gamma: float | None = None,
        correlations: str | None = "hd",
        *,
        red_noise: int | None = None,
        red_noise_span: str = "pulsar",
        keep_frozen: bool = False,
        custom_priors: PriorSource = None,
        noise_dict: NoiseDictSource = None,
    ) -> None:
        if isinstance(pulsars, str | os.PathLike | SPNTA):
            raise InputError("pulsars is one pulsar or one path. Give a list with an entry for each pulsar.")
        settings = Settings(harmonics, spectrum, gamma, red_noise, keep_frozen, red_noise_span=red_noise_span)
        dictionary, notes = read_noise_dict(noise_dict), Notes()
        self._overlap, self._notes = overlap_named(correlations), notes.lines
        sources = [_source(pulsar, k, dictionary and dictionary.quietly()) for k, pulsar in enumerate(pulsars)]
        for source in sources:
            if is_given(source.description):
                for line in source.description.header["notes"]:
                    notes.add(f"{source.description.header['pulsar']}: {line}")
            elif dictionary:
                notes.add(f"noise_dict is unused for {source.origin}, which keeps the noise of its own model.")
        self._model = ArrayModel(sources, settings, read_priors(custom_priors), notes)
        self._model.engine(self._overlap)

    @property
    def _engine(self) -> ArrayEngine:
        return self._model.engine(self._overlap)

    @property
    def _parameters(self) -> FreeParameters:
        return self._model.parameters

    @property
    def pulsar_names(self) -> list[str]:
        """In the order in which they were given."""
        return [member.name for member in self._model.members]

    @property
    def frequencies(self) -> Array:
        """Those of the common process, in Hz: multiples of the reciprocal of the array's span."""
        return self._model.frequencies.copy()

    @property
    def notes(self) -> list[str]:
        """What was changed or left unused in the pulsars' models."""
        return list(self._notes)

    def full_prior_dict(self) -> dict[str, Json]:
        """The priors, in a form that `custom_priors` takes."""
        return self._parameters.priors()

    @cached_property
    def _mode(self) -> Array:
        return self._engine.mode().point

    @property
    def maxpost_params(self) -> Array:
        """The mode that a climb from `default_params` reaches."""
        return self._mode.copy()

    def _pattern(self, correlations: str | None) -> Overlap:
        overlap = (self._overlap if correlations is None else overlap_named(correlations)) or Overlap.hd
        if len(self.pulsar_names) < 2:
            raise InputError("The optimal statistic needs a pair of pulsars, and this array has one. Add others.")
        return overlap

    def _possible_points(self, params: ArrayLike) -> Array:
        points = self._engine.as_batch(params) if np.ndim(params) == 2 else self._engine.as_point(params)[None]
        if not (len(points) and np.isfinite(self._model.engine().batch(Quantity.LNLIKE, points)).all()):
            raise InputError("params has no point, or one at which the likelihood is zero. Give posterior samples.")
        return points

    def false_alarm(
        self,
        params: ArrayLike,
        *,
        phase_shifts: int = 0,
        sky_scrambles: int = 0,
        correlations: str | None = None,
        seed: Seed = None,
    ) -> dict[str, Any]:
        """How often pulsars with no correlations would give so high an S/N, as `false_alarm` of `summary.json`.

        Args:
            params: A point, or one in each row, for the mean of their S/N. Each looks for its own common spectrum.
            phase_shifts: How many to draw. The `analytic` probability needs none.
            sky_scrambles: Likewise.
            correlations: As for `optimal_statistic`.
            seed: Makes the draws repeatable.
        """
        null = NullDistributions(self._model, self._possible_points(params), self._pattern(correlations))
        return false_alarm(null, {"phase_shifts": phase_shifts, "sky_scrambles": sky_scrambles}, generator(seed))

    def pair_covariance(self, params: ArrayLike, *, gamma: float | None = None) -> Array:
        """The covariance of the `rho` of `optimal_statistic` at one point, with shape (pairs, pairs).

        It holds if the point's common process has Hellings–Downs correlations. `gamma` is as for `optimal_statistic`.
        """
        self._pattern(None)
        points = self._possible_points(self._engine.as_point(params))
        index = np.ravel(own_indices(self._model, points))[0] if gamma is None else gamma
        return covariance_at(self._model, points[0], index)

    def optimal_statistic(
        self, params: ArrayLike, *, gamma: float | None = None, correlations: str | None = None
    ) -> OptimalStatistic:
        """The optimal statistic, with the noise and the uncorrelated common process of a point.

        Args:
            params: A point, or one in each row.
            gamma: The index of the power law that is looked for. The default is the point's own; with a free
                spectrum it is the point's spectrum itself, and `amplitude_squared` is then a multiple of that.
            correlations: The pattern that is looked for. The default is the array's own, or "hd" if it has none.
        """
        overlap, many = self._pattern(correlations), np.ndim(params) == 2
        points = self._engine.as_batch(params) if many else self._engine.as_point(params)[None]
        found = self._engine.pair_estimates(points, own_indices(self._model, points) if gamma is None else gamma)
        amplitude, sigma, rho, rho_sigma = (x if many else x[0] for x in (*found.fit(overlap), found.rho, found.sigma))
        pairs = list(itertools.combinations(self.pulsar_names, 2))
        angles = self._engine.pair_angles.copy()
        return OptimalStatistic(amplitude, sigma, amplitude / sigma, pairs, angles, rho, rho_sigma)
