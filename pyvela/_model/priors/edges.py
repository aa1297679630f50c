"""Finding posteriors that a cheat prior has cut short."""

import math

import numpy as np

from pyvela._description.parameters import Parameter
from pyvela._model.posterior import Posterior
from pyvela._types import Array

_NEAR = 0.25
"""Standard deviations of the samples."""
_CROWDED = 0.005
"""The share of the samples that is near an edge when it cuts a Gaussian at about 2.5 σ."""


def _is_physical(parameter: Parameter, side: int, edge: float) -> bool:
    limit = (parameter["lower"], parameter["upper"])[side]
    return parameter["prior"]["args"][side] == 0 or (limit is not None and math.isclose(edge, limit, rel_tol=1e-12))


def edge_warnings(posterior: Posterior, samples: Array) -> list[str]:
    pressed = []
    for parameter, values, bounds in zip(
        posterior.description.free, samples.T, posterior.engine.prior_bounds(), strict=True
    ):
        if parameter["prior"]["type"] == "cheat":
            sides = [
                word
                for side, (word, edge) in enumerate(zip(("lower", "upper"), bounds, strict=True))
                if not _is_physical(parameter, side, edge)
                and np.mean(np.abs(values - edge) <= _NEAR * values.std()) > _CROWDED
            ]
            if sides:
                pressed.append(
                    f"The posterior of {parameter['name']} presses against the {' and the '.join(sides)} edge of its "
                    "cheat prior, so its interval is not reliable. Raise the cheat prior scale (-C), or give it a "
                    "prior (-P)."
                )
    return pressed
