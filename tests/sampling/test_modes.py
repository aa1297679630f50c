"""Both Markov samplers on a posterior with two modes, against quadrature."""

import numpy as np
import pytest
from simulate import BASE, EQUATORIAL, frozen, simulate

from pyvela import SPNTA

RANGES = {"A_AMP": (-20.0, -11.0), "B_AMP": (-15.0, -11.0)}


@pytest.fixture(scope="module")
def spnta(tmp_path_factory):
    """Either of two equal processes makes up for uncertainties that are far too small. Both at once are too loud."""
    par = frozen(BASE + EQUATORIAL) + "EFAC tel gmrt 0.4\n"
    process = {"kind": "achromatic", "harmonics": 35, "frozen": {"GAM": 0}}
    return SPNTA(
        *simulate(tmp_path_factory.mktemp("modes"), par, count=60),
        noise_model={"processes": {"A": process, "B": process}},
        analytic_marginalized_params=["PHOFF"],
        custom_priors={name: {"distribution": "Uniform", "args": limits} for name, limits in RANGES.items()},
    )


@pytest.mark.parametrize("name", ["emcee", "nuts"])
@pytest.mark.slow
def test_each_mode_gets_its_mass(spnta, name):
    assert list(spnta.param_names) == list(RANGES)
    axes = [np.arange(low + 0.01, high, 0.02) for low, high in RANGES.values()]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    lnposts = spnta.lnpost_vectorized(grid)
    expected = np.average(grid[:, 0] > grid[:, 1], weights=np.exp(lnposts - lnposts.max()))
    run = spnta.sample(name, nsteps=20_000, effective_samples=2000, seed=0)
    assert run.converged and run.info["modes"] == 2 and 0.1 < expected < 0.4
    assert np.mean(run.samples_raw[:, 0] > run.samples_raw[:, 1]) == pytest.approx(expected, abs=0.03)
