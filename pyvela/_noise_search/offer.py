"""Which noise the data are offered: white noise for each backend, and the optional terms that they can tell apart."""

import astropy.units as u
import numpy as np
from pint import DMconst, dmu

from pyvela._description.observing_epochs import epoch_numbers
from pyvela._input.inputs import Inputs
from pyvela._noise_search.terms import TERMS
from pyvela._notes import Notes
from pyvela._types import Array

_COMPONENTS = {"red": "PLRedNoise", "dm": "PLDMNoise", "chromatic": "PLChromNoise", "varying_solar_wind": "PLSWNoise"}
_OF_THE_SUN = ("solar_wind", "varying_solar_wind", "white_solar_wind")
_LEAST_ANGLE = 0.03
"""Between two ways of depending on the radio frequency, in radians. A band of 1.5% about its centre gives as much."""
_ONE_BAND = 1.7
"""The greatest ratio of its ends, between which lie 90% of the TOAs. That of a receiver is usually about 1.4."""
_TOO_CLOSE = "the radio frequencies are too close together to tell that from red noise and white noise"
LEAST_EPOCHS = 6
_MOST_OUTSIDE_DMX = 0.1
"""The share of the TOAs."""


def _angle(first: Array, second: Array) -> float:
    cosine = float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) or np.inf))
    return float(np.arccos(min(abs(cosine), 1.0))) if cosine else 0.0


def _whitened_carriers(inputs: Inputs) -> tuple[Array, Array, Array]:
    """What a delay, a DM and scattering add to the TOAs and then to any DMs, over their uncertainties."""
    toas = inputs.toas
    weights, inverse = 1 / toas.get_errors().to_value(u.s), 1 / toas.get_freqs().to_value(u.MHz)
    measured = 1 / toas.get_dm_errors().value if toas.is_wideband() else np.empty(0)
    dispersion = DMconst.to_value(u.s * u.MHz**2 / dmu) * inverse**2
    return (
        np.append(weights, 0 * measured),
        np.append(weights * dispersion, measured),
        np.append(weights * inverse**4, 0 * measured),
    )


def _has_dmx_everywhere(inputs: Inputs) -> bool:
    model, mjds = inputs.model, np.asarray(inputs.toas.get_mjds().value)
    covered = np.zeros(len(mjds), dtype=bool)
    for name in model.free_params:
        if name.startswith("DMX_"):
            covered |= (model[f"DMXR1_{name[4:]}"].value <= mjds) & (mjds <= model[f"DMXR2_{name[4:]}"].value)
    return bool(np.mean(~covered) < _MOST_OUTSIDE_DMX)


def _left_out(inputs: Inputs) -> dict[str, str]:
    """Why the data cannot have a term, or tell it from another."""
    model, toas, reasons = inputs.model, inputs.toas, dict[str, str]()
    delay, dm, scattering = _whitened_carriers(inputs)
    if epoch_numbers(np.asarray(toas.get_mjds().value)).max() + 1 < LEAST_EPOCHS:
        return dict.fromkeys(TERMS, f"there are fewer than {LEAST_EPOCHS} epochs")
    if _has_dmx_everywhere(inputs):
        smooth = ("dm", "solar_wind", "varying_solar_wind")
        reasons |= dict.fromkeys(smooth, "DMX takes up the slow changes of the DM; --gp-noise replaces DMX")
    if min(_angle(scattering, delay), _angle(scattering, dm)) < _LEAST_ANGLE:
        reasons["chromatic"] = _TOO_CLOSE
    if _angle(dm, delay) < _LEAST_ANGLE:
        reasons |= dict.fromkeys(["dm", "white_dm"], _TOO_CLOSE)
    if "POSEPOCH" not in model or (toas.get_obss() == "barycenter").any() or not dm.any():
        reasons |= dict.fromkeys(_OF_THE_SUN, "that needs radio TOAs that are not barycentred, and a position")
    elif "SolarWindDispersionX" in model.components:
        reasons |= dict.fromkeys(_OF_THE_SUN[:2], "SWX takes up the slow changes of the solar wind")
    return reasons


def _is_in_par_file(name: str, inputs: Inputs) -> bool:
    return _COMPONENTS.get(name) in inputs.model.components or (
        name == "solar_wind" and "NE_SW" in inputs.model.free_params
    )


def offered_terms(inputs: Inputs, notes: Notes) -> list[str]:
    """A term that the par file has is kept, whatever the data can tell."""
    reasons = {name: why for name, why in _left_out(inputs).items() if not _is_in_par_file(name, inputs)}
    for why in dict.fromkeys(reasons.values()):
        titles = ", ".join(name for name in TERMS if reasons.get(name) == why)
        notes.add(f"--auto-noise does not offer {titles}, since {why}.")
    return [name for name in TERMS if name not in reasons]


def is_scattering_in_doubt(inputs: Inputs, terms: list[str]) -> bool:
    """Whether it is offered beside DM noise in one band, where only loud noise shows which of the two it is."""
    lowest, highest = np.percentile(inputs.toas.get_freqs().to_value(u.MHz), [5, 95], method="nearest")
    is_added = {"dm", "chromatic"} <= set(terms) and not _is_in_par_file("chromatic", inputs)
    return is_added and not inputs.toas.is_wideband() and bool(highest < _ONE_BAND * lowest)
