"""What `SPNTA` says about its parameters and data. None of it needs Julia."""

import copy
from functools import cached_property
from typing import Any

import astropy.units as u
import numpy as np
from numpy.typing import ArrayLike

from pyvela._description import Description
from pyvela._types import Array, Record
from pyvela.errors import InputError


def label_of(parameter: Record) -> str:
    name = f"{parameter['prefix']} {parameter['mask'].split(' ', 1)[-1]}" if parameter["mask"] else parameter["name"]
    if parameter["is_offset"]:
        name += f" − {parameter['offset']!r}"
    return f"{name}\n({u.Unit(parameter['unit']).to_string('latex_inline')})" if parameter["unit"] else name


class Parameters:
    """A *point* is an array of `ndim` values in internal units, in the order of `param_names`."""

    _description: Description

    def _of_free(self, key: str) -> Any:
        return np.array([parameter[key] for parameter in self._description.free])

    @cached_property
    def ndim(self) -> int:
        """The number of sampled parameters."""
        return len(self._description.free)

    @property
    def ntmdim(self) -> int:
        """The number of sampled parameters that are not noise parameters."""
        return int((~self._of_free("noise")).sum())

    @property
    def param_names(self) -> np.ndarray:
        """As PINT spells them."""
        return self._of_free("name")

    @property
    def param_prefixes(self) -> np.ndarray:
        return self._of_free("prefix")

    @property
    def param_units(self) -> np.ndarray:
        """The par-file units, as astropy writes them."""
        return self._of_free("unit")

    @property
    def param_labels(self) -> np.ndarray:
        """Names and units for plots of `rescale_samples`."""
        return np.array([label_of(parameter) for parameter in self._description.free])

    @property
    def param_offsets(self) -> Array:
        """What to add to `rescale_samples` for the par-file values: zero but for F0 (Hz) and epochs (MJD)."""
        return self._of_free("offset")

    @property
    def scale_factors(self) -> Array:
        """Internal units per par-file unit."""
        return self._of_free("scale_factor")

    @property
    def default_params(self) -> Array:
        """The point of the par-file values."""
        return self._of_free("default")

    def _as_samples(self, samples: ArrayLike) -> Array:
        samples = np.asarray(samples, dtype=float)
        if samples.shape[-1:] != (self.ndim,):
            raise InputError(
                f"Samples have shape (..., {self.ndim}), one value for each parameter, not {samples.shape}."
            )
        return samples

    def rescale_samples(self, samples_raw: ArrayLike) -> Array:
        """Points of shape (..., ndim) in par-file units, less `param_offsets`."""
        return self._as_samples(samples_raw) / self.scale_factors

    def unscale_samples(self, samples: ArrayLike) -> Array:
        """The inverse of `rescale_samples`."""
        return self._as_samples(samples) * self.scale_factors

    def full_prior_dict(self) -> dict[str, Record]:
        """Each parameter's prior in the form of a prior file, with its `unit` and `type` (user, default or cheat)."""
        return {p["name"]: copy.deepcopy(p["prior"]) | {"unit": p["unit"]} for p in self._description.free}

    @property
    def wideband(self) -> bool:
        """Whether each TOA comes with a DM."""
        return self._description.wideband

    def is_wideband(self) -> bool:
        return self.wideband

    @property
    def mjds(self) -> Array:
        """The MJD of each TOA at its observatory, in the order of the tim file."""
        return self._description.arrays["mjds"].copy()

    @property
    def epoch(self) -> float:
        """PEPOCH, as an MJD."""
        return float(self._description.header["epoch"])

    @property
    def notes(self) -> list[str]:
        """What was repaired, left unused or assumed in making the model."""
        return list(self._description.header["notes"])

    @property
    def has_ecorr_noise(self) -> bool:
        kernel = self._description.header["kernel"]
        return bool(kernel.get("inner", kernel)["type"] == "EcorrKernel")

    @property
    def has_marginalized_gp_noise(self) -> bool:
        """Whether any process or timing parameter is marginalised."""
        return bool(self._description.header["kernel"]["type"] == "WoodburyKernel")
