"""`center_epochs` moves the epochs and nothing else."""

import numpy as np
import pytest
from agreement import with_wide_priors
from simulate import simulate_toas
from timing_cases import CASES

EPOCHS = ("PEPOCH", "POSEPOCH", "DMEPOCH", "T0", "TASC", "T0_2", "TASC_2")


@pytest.mark.parametrize(
    ("case", "stuck"),
    [
        *((case, None) for case in ("BT", "DD", "DDK equatorial", "DDK ecliptic", "ELL1")),
        *((case, None) for case in ("ELL1 with orbital waves", "ELL1k", "outer DD", "DM series", "WAVE and IFUNC")),
        ("DD at eccentricity 0.9", "T0"),
        ("DDGR", "T0"),
    ],
)
def test_residuals_stay_as_they_were(case, stuck):
    model, toas = simulate_toas(CASES[case], count=20, span=(55500, 58500))
    text = model.as_parfile(include_info=False)
    plain, centred = (with_wide_priors(model, toas, center_epochs=choice) for choice in (False, True))
    assert model.as_parfile(include_info=False) == text

    change = centred.time_residuals(centred.default_params) - plain.time_residuals(plain.default_params)
    assert np.abs(change).max() < 2e-9
    middle = (plain.mjds.min() + plain.mjds.max()) / 2
    assert centred.epoch == round(middle)
    for name in (name for name in EPOCHS if name in model and name != stuck):
        period = model.PB_2.value if name.endswith("_2") else 68 if name.startswith("T") else 0
        assert abs(centred.model_pint[name].value - middle) <= 0.5 + period / 2, (name, centred.notes)
    assert [note.split()[0] for note in centred.notes if "not centred" in note] == ([stuck] if stuck else [])
