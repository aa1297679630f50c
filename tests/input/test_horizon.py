"""The troposphere's delay below the horizon, as tempo2 has it."""

import numpy as np
from simulate import BASE, EQUATORIAL, frozen, simulate

from pyvela import SPNTA


def test_tempo2s_files_alone_are_delayed_below_the_horizon(tmp_path):
    par, tim = simulate(tmp_path, frozen(BASE + EQUATORIAL) + "CORRECT_TROPOSPHERE Y\n", count=30)
    models = [SPNTA(par, tim, dialect=dialect) for dialect in ("pint", "tempo2")]
    pint, tempo2 = (np.asarray(spnta.toas_pint.table["tropo_delay"]) for spnta in models)
    sines = np.sin(models[0].toas_pint.table["alt"].quantity).value
    np.testing.assert_allclose(tempo2[sines > 0], pint[sines > 0], rtol=1e-6)
    assert not pint[sines < 0].any()
    far_below = sines < -0.3
    assert far_below.sum() > 3
    np.testing.assert_allclose(tempo2[far_below], 7.1e-9 / sines[far_below], rtol=0.05)  # a flat atmosphere at 650 m
    assert any("below the horizon" in note for note in models[1].notes)


def test_the_spikes_of_the_first_mock_data_challenge_are_the_troposphere(shared):
    """tempo2 made these TOAs, with 0.1 µs of white noise. One lies at the pole, and is 37 µs late."""
    files = [shared / "releases" / "mdc1" / f"J0711-6830.{suffix}" for suffix in ("par", "tim")]
    spnta = SPNTA(*files, ephem="DE440", clock_dir=shared / "clock")
    assert np.abs(np.diff(spnta.time_residuals(spnta.default_params), 2)).max() < 1e-6
