"""The mirror images of a DDK orbit in KIN and KOM."""

import re

import numpy as np
import pytest
from simulate import BASE, frozen, simulate

from pyvela import SPNTA

SKY = "RAJ 07:40:45.79\nDECJ 36:20:33.5\nPMRA 4\nPMDEC -6\nPOSEPOCH 55000\n"
ORBIT = "BINARY DDK\nPB 67.8\nM2 0.29\nT0 55003.6\nECC 0.07\nA1 32.3\nOM 176.2\nKIN 60 1\nKOM 80 1\n"


def files(folder, parallax):
    """Only KIN, KOM and PHOFF are free."""
    par = frozen(BASE) + SKY + f"PX {parallax}\n" + ORBIT
    return simulate(folder, par, count=80)


@pytest.mark.slow
def test_angles_in_the_other_convention_lead_to_the_true_orbit(tmp_path):
    par, tim = files(tmp_path, 10)
    text = re.sub(r"(?m)^KOM\s+\S+", "KOM 10", re.sub(r"(?m)^KIN\s+\S+", "KIN 120", par.read_text()))
    par.write_text(text)
    spnta = SPNTA(par, tim, analytic_marginalized_params=["PHOFF"])
    assert spnta.rescale_samples(spnta.default_params) == pytest.approx([120, 10])
    assert spnta.rescale_samples(spnta.maxpost_params) == pytest.approx([60, 80], abs=5)


@pytest.mark.parametrize("name", ["emcee", "nuts"])
@pytest.mark.slow
def test_mirrors_that_the_data_barely_tell_apart_each_get_their_mass(tmp_path, name):
    spnta = SPNTA(*files(tmp_path, 0.3), analytic_marginalized_params=["PHOFF"])
    assert list(spnta.param_names) == ["KIN", "KOM"]
    grid = np.stack(np.meshgrid(np.arange(0.25, 180, 0.5), np.arange(0.25, 360, 0.5)), axis=-1).reshape(-1, 2)
    lnposts = spnta.lnpost_vectorized(spnta.unscale_samples(grid))
    expected = np.average(grid[:, 0] > 90, weights=np.exp(lnposts - lnposts.max()))
    run = spnta.sample(name, nsteps=20_000, effective_samples=2000, seed=0)
    assert run.converged and run.info["modes"] == 2 and 0.1 < expected < 0.9
    assert np.mean(spnta.rescale_samples(run.samples_raw)[:, 0] > 90) == pytest.approx(expected, abs=0.03)
