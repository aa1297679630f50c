"""The sampled parameters of a pulsar or of an array, as arrays. None of it needs Julia."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyvela._description.parameters import Parameter, label_of
from pyvela._types import Array, Json
from pyvela.errors import InputError


class FreeParameters:
    """A *point* is an array of `ndim` values in internal units, in the order of `names`. Each array is a new one."""

    def __init__(self, records: Sequence[Parameter]) -> None:
        self.records, self.ndim = records, len(records)

    @property
    def timing_count(self) -> int:
        return sum(not p["noise"] for p in self.records)

    @property
    def names(self) -> np.ndarray:
        return np.array([p["name"] for p in self.records], dtype=str)

    @property
    def prefixes(self) -> np.ndarray:
        return np.array([p["prefix"] for p in self.records], dtype=str)

    @property
    def units(self) -> np.ndarray:
        return np.array([p["unit"] for p in self.records], dtype=str)

    @property
    def labels(self) -> np.ndarray:
        return np.array([label_of(p) for p in self.records], dtype=str)

    @property
    def offsets(self) -> Array:
        return np.array([p["offset"] for p in self.records], dtype=float)

    @property
    def scale_factors(self) -> Array:
        return np.array([p["scale_factor"] for p in self.records], dtype=float)

    @property
    def defaults(self) -> Array:
        return np.array([p["default"] for p in self.records], dtype=float)

    def as_samples(self, samples: ArrayLike) -> Array:
        samples = np.asarray(samples, dtype=float)
        if samples.shape[-1:] != (self.ndim,):
            raise InputError(
                f"Samples have shape (..., {self.ndim}), one value for each parameter, not {samples.shape}."
            )
        return samples

    def rescale(self, samples_raw: ArrayLike) -> Array:
        return self.as_samples(samples_raw) / self.scale_factors

    def unscale(self, samples: ArrayLike) -> Array:
        return self.as_samples(samples) * self.scale_factors

    def priors(self) -> dict[str, Json]:
        """As a prior file, with each parameter's `unit` too."""
        return {p["name"]: {**copy.deepcopy(p["prior"]), "unit": p["unit"]} for p in self.records}
