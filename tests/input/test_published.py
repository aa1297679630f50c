"""Release files that PINT alone refuses or misreads, through `SPNTA` and unedited."""

import numpy as np
import pytest
from reference import Reference, assert_residuals_match

from pyvela import SPNTA


def load(shared, folder, **options):
    (parfile,), (timfile,) = ((shared / "pulsars" / folder).glob(files) for files in ("*.par", "*.tim"))
    return SPNTA(parfile, timfile, ephem="DE440", clock_dir=shared / "clock", **options)


def weighted_rms(spnta):
    """With the weights that PINT would use, which know nothing of TNGlobalEF and TNGlobalEQ."""
    x = spnta.default_params
    is_global = any(p["name"].startswith("TNGLOBAL") for p in spnta._description.header["parameters"])
    errors = spnta.toas_pint.get_errors().value if is_global else spnta.scaled_toa_uncertainties(x)
    residuals, weights = spnta.time_residuals(x), errors**-2
    return np.sqrt(np.average((residuals - np.average(residuals, weights=weights)) ** 2, weights=weights))


@pytest.mark.parametrize(
    ("folder", "count", "rms", "notes"),
    [
        ("J1902-5105_ppta3_nb", 501, 1.81e-6, ["read as TCB"]),
        ("J0835-4510_utmost_nb", 1420, 1.2039, ["read as TCB"]),
        ("J0613-0200_epta2_nb", 2909, 1.49e-6, ["ends that file only", "begin with C"]),
        ("J1713+0747_ppta3_nb", 5140, 1.89e-6, []),
        ("J0737-3039A_utmost_nb", 144, 51.9e-6, ["NE_SW is repeated", "MTOT"]),
    ],
)
@pytest.mark.slow
def test_release(shared, folder, count, rms, notes):
    spnta = load(shared, folder)
    assert len(spnta.mjds) == count
    assert weighted_rms(spnta) == pytest.approx(rms, rel=0.005)
    assert all(any(words in note for note in spnta.notes) for words in notes)
    reference, x = Reference(spnta, shared / "clock"), spnta.default_params
    if "pulse_number" in reference.toas.table.colnames:  # these count from the first TOA, and PINT's from TZRMJD
        turns = (reference.time_residuals(x) - spnta.time_residuals(x)) * reference.frequency
        reference.toas.table["pulse_number"] += np.round(turns[0])
    assert_residuals_match(spnta, reference, x)


def test_masks_that_select_nothing_and_a_wrong_count(shared):
    spnta = load(shared, "J1909-3744_inpta1_wb", free_noise=True)
    empty = [note.split(" selects no TOA")[0] for note in spnta.notes if "selects no TOA" in note]
    assert {label.split()[0] for label in empty} == {"EFAC", "DMEFAC"}
    assert not set(empty) & {f"{p['prefix']} {p['mask']}" for p in spnta._description.free}
    assert len(spnta.mjds) == 58 and any("NTOA 51" in note for note in spnta.notes)
