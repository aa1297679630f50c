"""Comparing the residuals at the par values with PINT's."""

from typing import NamedTuple

import astropy.units as u
import numpy as np
from pint import dmu

from pyvela._julia.engine import Inspection
from pyvela._translate.describe import Translation
from pyvela._types import Array
from pyvela.errors import CheckError

TIME_TOLERANCE = 1e-8
"""Seconds. PINT's own rounding, in 80-bit arithmetic over decades, comes to about a nanosecond."""
DM_TOLERANCE = 1e-8
"""pc/cm³."""


class Comparison(NamedTuple):
    """For each TOA. Both phases are divided by F0, so they differ only where the models do."""

    time: Array
    pint_time: Array
    dm: Array
    pint_dm: Array


def compare(translation: Translation, seen: Inspection) -> Comparison:
    model, toas = translation.builder.model, translation.builder.toas
    frequency = float(model.F0.quantity.to_value(u.Hz))
    pint_dm = np.asarray(model.total_dm(toas).to_value(dmu), dtype=float)
    return Comparison(seen.phase / frequency, translation.pulses.residuals / frequency, seen.model_dm, pint_dm)


def check_against_pint(comparison: Comparison, source: str) -> None:
    for what, difference, tolerance, unit in (
        ("time residual", comparison.time - comparison.pint_time, TIME_TOLERANCE, "s"),
        ("model DM", comparison.dm - comparison.pint_dm, DM_TOLERANCE, "pc/cm³"),
    ):
        worst = int(np.argmax(np.abs(difference)))
        if not abs(difference[worst]) <= tolerance:
            raise CheckError(
                f"{source}: the {what} of TOA {worst + 1} differs from PINT's by {difference[worst]:.3g} {unit}, "
                "so the results would not be reliable. Run pyvela-compare to see the difference, and please report it."
            )
