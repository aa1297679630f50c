"""The priors that need no word from the user."""

import math
import re
from collections.abc import Mapping

import astropy.units as u
from pint import Tsun

from pyvela._translate.parameters import par_value
from pyvela._types import Record

_MASS = (1e-9, 100.0)
_FIXED: dict[str, tuple[str, list[float]]] = {
    "(DM)?EFAC": ("LogNormal", [0.0, 0.25]),
    "EQUAD|ECORR": ("LogUniform", [1e-3, 1e2]),
    "DMEQUAD": ("LogUniform", [1e-8, 1e-2]),
    "TN(RED|DM|CHROM)AMP": ("Uniform", [-18.0, -9.0]),
    "TN(RED|DM|CHROM)GAM": ("Uniform", [0.0, 7.0]),
    r"PL\w+(SIN|COS)_": ("Normal", [0.0, 1.0]),
    "SINI": ("SINIPriorDistribution", []),
    "STIGMA": ("STIGMAPriorDistribution", []),
    "SHAPMAX": ("SHAPMAXPriorDistribution", []),
    "KIN": ("KINPriorDistribution", []),
    "M2": ("LogUniform", list(_MASS)),
    "H3": ("LogUniform", [mass * float(Tsun.to_value(u.s)) for mass in _MASS]),
}
"""By a pattern for the prefix, in par-file units."""

_DMX_SPREAD = 1e-2


def _cycle(prefix: str, records: Mapping[str, Record]) -> float | None:
    """The change of a parameter after which the model repeats itself."""
    if prefix == "PHOFF":
        return 1.0
    if prefix == "JUMP":
        return 1 / par_value(records["F0"])
    if prefix in ("T0", "TASC"):
        return par_value(records["PB"]) if "PB" in records else 1 / (86400 * par_value(records["FB0"]))
    return None


def default_prior(parameter: Record, records: Mapping[str, Record]) -> Record | None:
    """The default prior of a parameter, if it has one. `records` holds every parameter by name."""
    prefix, value = parameter["prefix"], par_value(parameter)
    found = next((prior for pattern, prior in _FIXED.items() if re.fullmatch(pattern, prefix)), None)
    if cycle := _cycle(prefix, records):
        found = "Uniform", [value - cycle / 2, value + cycle / 2]
    elif prefix == "KOM":  # the same turn as the par value, which T2 models put outside 0° to 360°
        found = "Uniform", [360.0 * math.floor(value / 360), 360.0 * math.floor(value / 360) + 360]
    elif prefix == "DMX_":
        found = "Normal", [value, _DMX_SPREAD]
    return None if found is None else {"distribution": found[0], "args": list(found[1]), "type": "default"}


def cheat_prior(parameter: Record, centre: float, half_width: float) -> Record:
    """Uniform about `centre`, cut to the physical range."""
    least, most = (
        none if parameter[key] is None else parameter[key] / parameter["scale_factor"] + parameter["offset"]
        for key, none in (("lower", -math.inf), ("upper", math.inf))
    )
    if parameter["name"] == "PX":  # the likelihood takes a negative parallax, as PINT's does
        least = 0.0
    if centre + half_width <= least:
        centre = least
    half_width = max(half_width, 2 * math.ulp(centre))
    args = [max(centre - half_width, least), min(centre + half_width, most)]
    return {"distribution": "Uniform", "args": args, "type": "cheat"}
