"""The distance, the masses and the inclination, worked out for each sample."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from astropy.constants import GM_sun, c

from pyvela._output.reader import SPNTAResults
from pyvela._output.report.estimates import Estimate, Limit, from_samples, marginalized_moments
from pyvela._types import Array

_SOLAR_MASS = float((GM_sun / c**3).si.value)
"""In seconds."""
_LEAST_DRAWS = 4000
_SHAPIRO = frozenset({"M2", "MTOT", "SINI", "SHAPMAX", "KIN", "H3", "H4", "STIGMA"})
_MOST_UNPHYSICAL = 0.02275
"""The share of the samples that lies beyond the end of the wider interval."""


class Derived(NamedTuple):
    estimates: list[Estimate]
    remarks: list[str]


def _draws(results: SPNTAResults) -> dict[str, Array]:
    """Of each parameter that is not fixed at zero, in internal units. Those marginalised are independent Gaussians."""
    samples = np.tile(results.samples_raw, (-(-_LEAST_DRAWS // len(results.samples_raw)), 1))
    wanted, rng = _SHAPIRO | {"PX", "A1", "PB", "FB0"}, np.random.default_rng(0)
    moments = {p["name"]: (p["default"], 0.0) for p in results._description.with_role("frozen") if p["default"]}
    moments |= marginalized_moments(results)
    draws = {name: rng.normal(mean, std, len(samples)) for name, (mean, std) in moments.items() if name in wanted}
    return draws | dict(zip(results.param_names.tolist(), samples.T, strict=True))


def _distance(parallax: Array, is_limit: bool) -> Estimate:
    """`parallax` is in mas."""
    if is_limit or np.mean(parallax <= 0) > _MOST_UNPHYSICAL / 2:
        limit = 1 / float(np.percentile(parallax, 95))
        return Estimate("Distance", "kpc", limit, limit=Limit(">", limit))
    return from_samples("Distance", "kpc", 1 / np.maximum(parallax, 1e-9))


def _shapiro(x: dict[str, Array], mass_function: Array) -> tuple[Array | None, Array | None]:
    """The companion's mass in seconds and the inclination in radians, from whichever parameters the model has."""
    ratio = x["STIGMA"] if "STIGMA" in x else x["H4"] / x["H3"] if {"H3", "H4"} <= x.keys() else None
    mass = x["H3"] / ratio**3 if ratio is not None and "H3" in x else x.get("M2")
    if "KIN" in x:
        return mass, x["KIN"]
    if ratio is not None:
        sine = 2 * ratio / (1 + ratio**2)
    elif "MTOT" in x and mass is not None:
        sine = np.cbrt(mass_function * x["MTOT"] ** 2) / mass
    elif "SHAPMAX" in x:
        sine = -np.expm1(-x["SHAPMAX"])
    elif "SINI" in x:
        sine = x["SINI"]
    else:
        return mass, None
    return mass, np.arcsin(np.minimum(sine, 1))


def _orbit(x: dict[str, Array], fitted: Collection[str], limits: Collection[str]) -> Derived:
    frequency = x["FB0"] if "FB0" in x else 1 / x["PB"]
    mass_function = (2 * np.pi * frequency) ** 2 * x["A1"] ** 3
    found = []
    if {"A1", "PB", "FB0"} & set(fitted):
        found.append(from_samples("Mass function", "solMass", mass_function / _SOLAR_MASS))
    if not _SHAPIRO & set(fitted):
        return Derived(found, [])
    mass, inclination = _shapiro(x, mass_function)
    if {"M2", "H3"} & set(limits) and "KIN" not in x:
        return Derived(found, ["The Shapiro delay is not detected, so it gives no masses and no inclination."])
    remarks = []
    if inclination is not None and np.ptp(inclination) and np.all(inclination >= 0):
        found.append(from_samples("Inclination", "deg", np.degrees(inclination)))
        remarks += [] if "KIN" in x else ["An inclination of i cannot be told from one of 180° − i."]
    if mass is not None and not {"M2", "H3"} & set(limits):
        masses = {"Companion mass": mass} if np.ptp(mass) else {}
        if inclination is not None:
            masses["Pulsar mass"] = np.sqrt(np.abs(mass * np.sin(inclination)) ** 3 / mass_function) - mass
        for name, values in masses.items():
            if (share := np.mean(~(values > 0))) > _MOST_UNPHYSICAL:
                remarks.append(f"The {name.lower()} is not given, as {share:.0%} of the samples make it negative.")
            else:
                found.append(from_samples(name, "solMass", values / _SOLAR_MASS))
    return Derived(found, remarks)


def derived(results: SPNTAResults, limits: Collection[str]) -> Derived:
    """Those that rest on at least one fitted parameter. `limits` names the parameters that are upper limits."""
    fitted = {p["name"]: p for p in results._description.header["parameters"] if p["role"] != "frozen"}
    x = _draws(results)
    found, remarks = _orbit(x, fitted, limits) if "A1" in x and {"PB", "FB0"} & x.keys() else ([], [])
    if "PX" in fitted and np.percentile(x["PX"], 95) > 0:
        found.insert(0, _distance(x["PX"] / fitted["PX"]["scale_factor"], "PX" in limits))
        remarks.insert(0, "The distance is the inverse of the parallax, under the prior of the parallax.")
    return Derived(found, remarks)
