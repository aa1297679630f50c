"""A model in which every free parameter can be marginalised."""

import numpy as np
import pytest
from simulate import BASE, simulate

from pyvela import SPNTA
from pyvela._cli.run import main
from pyvela.results import SPNTAResults

PAR = BASE + "RAJ 07:40:45.79 1\nDECJ 36:20:33.5 1\n"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("linear"), PAR, count=40)


def test_the_posterior_is_that_of_least_squares(files, tmp_path):
    sampled = SPNTA(*files)
    x = sampled.default_params
    design = sampled.design_matrix(x) / sampled.scaled_toa_uncertainties(x)[:, None]
    norms = np.linalg.norm(design, axis=0)
    inverse = np.linalg.pinv(design / norms) / norms[:, None]
    means = x - inverse @ (sampled.time_residuals(x) / sampled.scaled_toa_uncertainties(x))
    expected = dict(zip(sampled.param_names, zip(means, np.linalg.norm(inverse, axis=1), strict=True), strict=True))
    with pytest.warns(UserWarning, match="F0 is sampled"):
        SPNTA(*files, analytic_marginalized_params="all")
    out = tmp_path / "out"
    assert (
        main([*map(str, files), "-A", "all", "--free-noise", "--sampler", "nuts", "--seed", "0", "-o", str(out)]) == 0
    )
    assert SPNTAResults(out).converged
    for stem in ("param", "marginalized_param"):
        names, medians, stds = (
            (out / f"{stem}_{what}.txt").read_text().split() for what in ("names", "medians", "stds")
        )
        for name, median, std in zip(names, map(float, medians), map(float, stds), strict=True):
            mean, error = expected.pop(name)
            assert abs(median - mean) < 0.12 * error and std == pytest.approx(error, rel=0.1), name
    assert not expected


@pytest.mark.filterwarnings("ignore:Marginalising every")
def test_the_sampled_parameter_keeps_its_gaussian_prior(files):
    spnta = SPNTA(*files, analytic_marginalized_params="all", analytic_marginalized_param_prior_stds={"F0": 1e-13})
    prior = spnta.full_prior_dict()["F0"]
    assert (prior["distribution"], prior["args"]) == ("Normal", [pytest.approx(245.4261196898081, abs=1e-12), 1e-13])
