"""Internal units: powers of seconds, with G = c = 1, angles in radians, and a DM as the K·DM of its delay."""

import functools

import astropy.units as u
import numpy as np
from astropy.constants import c
from pint import DMconst, Tsun, dmu

DAY = 86400.0
DM_UNIT = float((DMconst * dmu).to_value(u.Hz))
PARALLAX_UNIT = float((c / u.kpc).to_value(u.Hz))
"""A parallax is held as the inverse distance. This is that of 1 mas."""


@functools.cache
def scale_factor(unit: u.UnitBase) -> float:
    """Internal units per `unit`."""
    if u.cm in unit.bases or dmu in unit.bases:
        return DM_UNIT * scale_factor(u.Unit((unit / dmu).decompose()))
    si = unit.decompose()
    seconds = {u.s: 1.0, u.rad: 1.0, u.m: 1 / c.value, u.kg: Tsun.to_value(u.s) / u.Msun.to(u.kg)}
    return float(si.scale * np.prod([seconds[base] ** power for base, power in zip(si.bases, si.powers, strict=True)]))


def split(value: np.longdouble | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An extended-precision number as the sum of two float64s."""
    high = np.asarray(value, dtype=np.float64)
    return high, np.asarray(value - high, dtype=np.float64)
