"""The tolerance of the check against PINT, and the fit that gives missing uncertainties."""

import numpy as np
import pytest
from simulate import BASE, EQUATORIAL, simulate

from pyvela import SPNTA
from pyvela._model.translators.registry import TRANSLATORS
from pyvela.errors import CheckError


def test_the_tolerance_follows_the_uncertainties_of_the_toas(tmp_path, monkeypatch):
    def forty_nanoseconds_off(b):
        b.setting("CORRECT_TROPOSPHERE")
        b.add({"type": "FixedDelay", "delays": b.array(4e-8 * (np.arange(len(b.toas) + 1) == 3))})

    parfile, timfile = simulate(tmp_path, BASE + EQUATORIAL + "CORRECT_TROPOSPHERE N\n", count=30)
    monkeypatch.setitem(TRANSLATORS, "TroposphereDelay", forty_nanoseconds_off)
    with pytest.raises(CheckError, match="TOA 4"):
        SPNTA(parfile, timfile)
    parfile.write_text(parfile.read_text() + "EFAC TEL gmrt 10\n")
    assert len(SPNTA(parfile, timfile).mjds) == 30


def test_parameters_too_alike_for_the_normal_equations_get_their_true_uncertainties(tmp_path):
    glitches = "".join(f"GLEP_{k} {mjd}\nGLF0_{k} 0 1\n" for k, mjd in ((1, 55000), (2, 55000.001)))
    spnta = SPNTA(*simulate(tmp_path, BASE + EQUATORIAL + glitches, count=30), cheat_prior_scale=1)
    point = spnta.default_params
    design = spnta.design_matrix(point) / spnta.scaled_toa_uncertainties(point)[:, None]
    k = list(spnta.param_names).index("GLF0_2")
    others = np.delete(design / np.linalg.norm(design, axis=0), k, axis=1)
    own_part = design[:, k] - others @ np.linalg.lstsq(others, design[:, k], rcond=None)[0]
    assert np.linalg.norm(own_part) < 1e-6 * np.linalg.norm(design[:, k])
    assert np.ptp(spnta.prior_bounds[k]) / 2 == pytest.approx(1 / np.linalg.norm(own_part), rel=1e-3)
