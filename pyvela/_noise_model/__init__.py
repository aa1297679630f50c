"""Noise that PINT has no component for."""

from collections.abc import Mapping
from typing import Any

from pyvela._translate.builder import Builder
from pyvela._types import PathLike, Record
from pyvela.errors import UnsupportedModelError

NoiseModelSource = Mapping[str, Any] | PathLike | None
NoiseModel = Record


def read_noise_model(given: NoiseModelSource) -> NoiseModel:
    if given:
        raise UnsupportedModelError("noise_model is not supported yet.")
    return {}


def add_noise_model(b: Builder, noise_model: NoiseModel) -> None:
    """Runs after every translator."""
