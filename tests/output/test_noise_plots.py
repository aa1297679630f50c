"""Each process reaches the output folder and its plots."""

import numpy as np
import pytest
from noise_reference import analysis, noise_points, simulated_toas

from pyvela._output.plots import PLOTS
from pyvela.results import SPNTAResults

PROCESSES = {
    "PLRED": {"spectrum": "free_spectrum", "free": {"RHO": [-5, -6, -7, -8]}},
    "LOW": {"kind": "achromatic", "band": [0, 1000], "harmonics": 3},
    "WIND": {"kind": "solar_wind", "spectrum": "free_spectrum", "harmonics": 2, "span": 10},
}


@pytest.mark.parametrize("marginalized", [True, False])
def test_processes_are_plotted(tmp_path, marginalized):
    toas = simulated_toas(tmp_path, wideband=True, count=15)[1]
    lines = "TNREDAMP -13\nTNREDGAM 3\nTNREDC 3\nTNREDFLOG 1\nTNREDTSPAN 10\n"
    spnta = analysis(toas, lines, {"processes": PROCESSES}, marginalize_gp_noise=marginalized)
    spnta.save_results(tmp_path / "out", noise_points(spnta, 200, np.random.default_rng(0)))
    results = SPNTAResults(tmp_path / "out")
    assert results.realizations.keys() == {"mjds", "dm", "PLRED_time", "LOW_time", "WIND_time", "WIND_dm"}
    np.testing.assert_array_equal(results.realizations["LOW_time"].any(axis=0), toas.get_freqs().value < 1000)
    red, wind = PLOTS["spectrum"](results).axes
    frequencies, medians = red.containers[0].lines[0].get_xydata().T
    np.testing.assert_allclose(frequencies, np.array([0.5, 1, 2, 3]) * 1e9 / (3652.5 * 86400))
    np.testing.assert_allclose(medians, [-5, -6, -7, -8], atol=0.1)
    assert "cm" in wind.get_ylabel()
