"""The array's likelihood, gradient and optimal statistic against dense NumPy and against ENTERPRISE."""

import importlib
import os

import numpy as np
import pytest
from simulated_array import DenseArray, correlation_matrix

from pyvela import PTA
from pyvela._input.environment import pint_environment

KINDS = ["curn", "hd", "monopole", "dipole"]


@pytest.fixture(scope="module")
def dense(mixed):
    return DenseArray(mixed, 4)


def steps(pta):
    """A change of each parameter that matters."""
    known = {"EXPDIPEP_": 20 * 86400, "EXPDIPAMP_": 5e-7, "EXPDIPTAU_": 5 * 86400}
    return np.array([known.get(prefix, 0.3) for prefix in pta.param_prefixes])


def points(pta, count):
    centre = np.where(pta.param_names == "gw_log10_A", -13.5, pta.default_params)
    return centre + steps(pta) * np.random.default_rng(1).uniform(-1, 1, (count, pta.ndim))


def by_name(pta, x):
    return dict(zip(pta.param_names, x, strict=True))


@pytest.mark.parametrize(("kind", "spectrum"), [*((kind, "power_law") for kind in KINDS), ("hd", "free_spectrum")])
def test_the_likelihood_is_the_dense_one_and_has_its_gradient(mixed, dense, kind, spectrum):
    pta = PTA(mixed, 4, spectrum, correlations=kind)
    xs = points(pta, 3)
    expected = [dense.lnlike(by_name(pta, x), kind) for x in xs]
    np.testing.assert_allclose(pta.lnlike_vectorized(xs), expected, rtol=0, atol=1e-6)
    assert pta.lnlike(xs[0]) == pta.lnlike_vectorized(xs)[0]
    lnpost, gradient = pta.lnpost_and_gradient(xs[0])
    assert lnpost == pytest.approx(pta.lnlike(xs[0]) + pta.lnprior(xs[0]), rel=1e-14)
    small = np.diag(1e-3 * steps(pta))
    differences = (pta.lnpost_vectorized(xs[0] + small) - pta.lnpost_vectorized(xs[0] - small)) / 2e-3
    np.testing.assert_allclose(gradient * steps(pta), differences, rtol=1e-4, atol=1e-5)


def test_the_likelihood_is_the_dense_one_across_the_prior_of_the_common_process(mixed, dense):
    pta = PTA(mixed, 4)
    for common in ([-18, 0], [-18, 7], [-11, 0], [-12.5, 6]):
        x = np.append(pta.default_params[:-2], common)
        assert pta.lnlike(x) == pytest.approx(dense.lnlike(by_name(pta, x), "hd"), abs=1e-4)


@pytest.mark.parametrize("kind", ["curn", "hd"])
def test_threads_change_nothing(mixed, kind):
    """With so many harmonics the threads share the pulsars of one point. They outnumber the TOAs too."""
    pta = PTA(mixed, 110, correlations=kind)
    xs = points(pta, 2)
    (lnpost, gradient), (lnposts, gradients) = pta.lnpost_and_gradient(xs[0]), pta.lnpost_and_gradient_vectorized(xs)
    assert lnpost == lnposts[0] == pta.lnpost(xs[0])
    np.testing.assert_array_equal(gradient, gradients[0])
    assert pta.lnlike(xs[0]) == pytest.approx(DenseArray(mixed, 110).lnlike(by_name(pta, xs[0]), kind), abs=1e-6)


def test_the_optimal_statistic_is_the_dense_one(mixed, dense):
    pta = PTA(mixed, 4)
    x = points(pta, 1)[0]
    for kind, gamma in (("hd", None), ("dipole", 13 / 3)):
        found = pta.optimal_statistic(x, gamma=gamma, correlations=kind)
        rho, sigma = dense.pair_estimates(by_name(pta, x), gamma or x[-1])
        np.testing.assert_allclose([found.rho, found.rho_sigma], [rho, sigma], rtol=1e-6)
        pattern = correlation_matrix(dense.directions, kind)[np.triu_indices(4, 1)]
        assert found.snr == pytest.approx((rho * pattern / sigma**2).sum() / np.linalg.norm(pattern / sigma), rel=1e-6)
        assert found.amplitude_squared / found.sigma == found.snr
    np.testing.assert_allclose(np.cos(found.angles), (dense.directions @ dense.directions.T)[np.triu_indices(4, 1)])
    assert found.pairs[1] == ("J0000+00", "J0002+00")
    assert pta.optimal_statistic([x, x], gamma=13 / 3, correlations="dipole").snr.tolist() == [found.snr] * 2


@pytest.mark.parametrize("kind", KINDS)
def test_differences_are_those_of_enterprise(mixed, kind):
    try:
        peer = importlib.import_module("enterprise_array")
    except ImportError as error:
        (pytest.fail if os.environ.get("PYVELA_REQUIRE_SHARED") else pytest.skip)(f"no ENTERPRISE: {error}")
    pulsars = [mixed[0], mixed[3], mixed[2]]
    pta = PTA(pulsars, 4, correlations=kind)
    with pint_environment():
        lnlike = peer.likelihood(pulsars, pta, kind)
    xs = points(pta, 4)
    xs[:, pta.param_prefixes == "TNCHROMIDX"] = 4
    expected = np.diff([lnlike(x) for x in xs])
    assert np.abs(expected).max() > 1
    np.testing.assert_allclose(np.diff(pta.lnlike_vectorized(xs)), expected, rtol=0, atol=1e-5)
