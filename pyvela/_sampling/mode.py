"""The mode of the posterior (`sampling/mode.jl`)."""

from typing import NamedTuple

from pyvela._posterior import Posterior
from pyvela._types import Array


class Mode(NamedTuple):
    """In internal units. The covariance is that of the Laplace approximation."""

    point: Array
    covariance: Array


def find_mode(spnta: Posterior) -> Mode:
    return Mode(*spnta._engine.mode())
