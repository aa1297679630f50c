"""The parameters of a description, and their priors."""

import math
from typing import Literal, NotRequired, TypedDict

import astropy.units as u

Role = Literal["free", "frozen", "marginalized"]


class Prior(TypedDict):
    """As in a prior file, in par-file units. `lower` and `upper` truncate."""

    distribution: str
    args: list[float]
    type: Literal["user", "default", "cheat"]
    lower: NotRequired[float]
    upper: NotRequired[float]


class Parameter(TypedDict):
    """Values are in internal units, unless a field says otherwise."""

    name: str
    prefix: str
    """What its family shares: F for F1, EFAC for EFAC2."""
    mask: str
    """The TOAs that it selects, as the par file says it; empty if it is no mask parameter."""
    unit: str
    """Of the par file, as astropy writes it."""
    role: Role
    noise: bool
    default: float
    """The par value as a coordinate of a point: less `offset`."""
    reference: list[float]
    """The par value as the sum of two numbers. An epoch counts from the model's."""
    is_offset: bool
    scale_factor: float
    """Internal units per par-file unit."""
    offset: float
    """In par-file units; zero but for F0 and epochs."""
    uncertainty: float | None
    """In par-file units."""
    lower: float | None
    upper: float | None
    """With `lower`, the physical range. The likelihood is zero outside."""
    meaning: NotRequired[str]
    """What a parameter of a user's process is, which chooses its default prior."""
    prior: NotRequired[Prior]
    """Of a free parameter."""


def plain_parameter(name: str) -> Parameter:
    """A free number with no unit, whose default is zero."""
    return {
        "name": name,
        "prefix": name,
        "mask": "",
        "unit": "",
        "role": "free",
        "noise": True,
        "default": 0.0,
        "reference": [0.0, 0.0],
        "is_offset": False,
        "scale_factor": 1.0,
        "offset": 0.0,
        "uncertainty": None,
        "lower": None,
        "upper": None,
    }


def stand_in_prior(centre: float = 0.0) -> Prior:
    """For a parameter that is varied and never sampled."""
    return {"distribution": "Normal", "args": [centre, 1.0], "type": "default"}


def par_value(parameter: Parameter) -> float:
    """The par-file value, in par-file units."""
    return float(parameter["default"] / parameter["scale_factor"] + parameter["offset"])


def physical_range(parameter: Parameter) -> tuple[float, float]:
    """In par-file units."""
    lower, upper, scale, offset = parameter["lower"], parameter["upper"], parameter["scale_factor"], parameter["offset"]
    return -math.inf if lower is None else lower / scale + offset, math.inf if upper is None else upper / scale + offset


def label_of(parameter: Parameter) -> str:
    name = f"{parameter['prefix']} {parameter['mask'].split(' ', 1)[-1]}" if parameter["mask"] else parameter["name"]
    if parameter["is_offset"]:
        name += f" − {parameter['offset']!r}"
    return f"{name}\n({u.Unit(parameter['unit']).to_string('latex_inline')})" if parameter["unit"] else name
