"""What a script sees of `SPNTA`: shapes, limits, errors, and the paper's own example."""

import shutil

import emcee
import numpy as np
import pytest
from small_pulsar import STORED

import pyvela
from pyvela import SPNTA
from pyvela.errors import InputError, MissingFileError

PAR, TIM = STORED / "run" / "psr.par", STORED / "run" / "psr.tim"


@pytest.fixture(scope="module")
def spnta():
    return SPNTA(PAR, TIM, analytic_marginalized_params=["PHOFF", "F1", "JUMP"])


def test_the_calls_of_the_papers_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(PAR, "J1234+5678.par")
    shutil.copy(TIM, "J1234+5678.tim")
    (tmp_path / "J1234+5678_priors.json").write_text('{"PX": {"distribution": "Uniform", "args": [0.5, 1.5]}}')
    np.random.seed(0)
    spnta = pyvela.SPNTA(
        parfile="J1234+5678.par",
        timfile="J1234+5678.tim",
        custom_priors="J1234+5678_priors.json",
        cheat_prior_scale=100,
        analytic_marginalized_params=["PHOFF", "F0", "F1"],
    )
    start = np.array([spnta.prior_transform(cube) for cube in np.random.rand(5 * spnta.ndim, spnta.ndim)])
    sampler = emcee.EnsembleSampler(len(start), spnta.ndim, spnta.lnpost)
    sampler.run_mcmc(start, 1500)
    samples = spnta.rescale_samples(sampler.get_chain(flat=True, discard=1000, thin=50))
    median = dict(zip(spnta.param_names, np.median(samples, axis=0), strict=True))
    assert 0.5 < median["PX"] < 1.5 and median["DM"] == pytest.approx(21.3, abs=1e-3)


def test_single_and_batch_calls_agree(spnta):
    points = spnta.draw_from_prior(64, seed=0)
    for name in ("lnlike", "lnprior", "lnpost"):
        batch = getattr(spnta, f"{name}_vectorized")
        assert np.array_equal(batch(points), [getattr(spnta, name)(x) for x in points])
        assert np.array_equal(batch(np.asfortranarray(points)[::2]), batch(points)[::2])
        assert batch(points[:0]).shape == (0,)
    values, gradients = spnta.lnpost_and_gradient_vectorized(points)
    assert np.array_equal(values, spnta.lnlike_vectorized(points) + spnta.lnprior_vectorized(points))
    assert np.array_equal(gradients[5], spnta.lnpost_and_gradient(points[5].tolist())[1])


def test_no_point_gives_nan_or_an_exception(spnta):
    rng = np.random.default_rng(0)
    points = spnta.draw_from_prior(2000, seed=rng)
    assert np.isfinite(spnta.lnpost_vectorized(points)).all()
    wild = rng.choice([np.nan, np.inf, -np.inf, 0.0, -1.0, 1e300, -1e300, 1e-300, 1e30], points.shape)
    points = np.where(rng.random(points.shape) < 0.15, wild, points)
    outside = ~((spnta.prior_bounds[:, 0] <= points) & (points <= spnta.prior_bounds[:, 1])).all(axis=1)
    values, gradients = spnta.lnpost_and_gradient_vectorized(points)
    assert (spnta.lnlike_vectorized(points) < np.inf).all() and (values < np.inf).all()
    assert (values[outside] == -np.inf).all() and not gradients[outside].any()


def test_units_and_names(spnta):
    values = dict(
        zip(spnta.param_names, spnta.rescale_samples(spnta.default_params) + spnta.param_offsets, strict=True)
    )
    assert values == {name: pytest.approx(float(spnta.model_pint[name].value), rel=1e-14) for name in values}
    assert set(spnta.param_names[spnta.param_offsets != 0]) == {"F0", "TASC"}
    assert np.allclose(spnta.unscale_samples(spnta.rescale_samples(spnta.default_params)), spnta.default_params, atol=0)
    assert (spnta.ndim, spnta.ntmdim, len(spnta.param_labels)) == (10, 7, 10)
    assert spnta.is_wideband() and spnta.has_ecorr_noise and spnta.has_marginalized_gp_noise and spnta.epoch == 55000
    assert np.array_equal(spnta.mjds, spnta.toas_pint.get_mjds().value)


def test_the_julia_objects(spnta):
    vela, x = pyvela.Vela, spnta.default_params
    assert list(vela.get_free_param_names(spnta.model)) == list(spnta.param_names)
    assert len(spnta.toas) == len(spnta.mjds) and vela.calc_lnpost(spnta.pulsar, x) == spnta.lnpost(x)


def test_the_draws_of_the_marginalised_parameters(spnta):
    x = spnta.default_params
    draws, densities = map(
        np.array, zip(*(spnta.get_marginalized_param_sample(x, seed=k) for k in range(800)), strict=True)
    )
    mean, std = spnta.get_marginalized_param_mean(x), spnta.get_marginalized_param_std(x)
    scores = (draws - mean) / std
    assert np.abs(scores.mean(axis=0)).max() < 0.15 and np.abs(scores.std(axis=0) - 1).max() < 0.1
    entropy = np.log(std).sum() + np.linalg.slogdet(2 * np.pi * np.e * np.cov(scores.T))[1] / 2
    assert -densities.mean() == pytest.approx(entropy, abs=0.3)


@pytest.mark.parametrize(
    ("method", "shape"),
    [
        ("lnpost", (3,)),
        ("lnlike", (1, 10)),
        ("lnpost_vectorized", (10,)),
        ("lnpost_and_gradient", (11,)),
        ("prior_transform", (4, 3)),
        ("time_residuals", ()),
        ("rescale_samples", (10, 3)),
    ],
)
def test_a_wrong_shape_is_a_clear_error(spnta, method, shape):
    with pytest.raises(InputError, match=r"shape \(.*10"):
        getattr(spnta, method)(np.zeros(shape))


def test_other_bad_arguments(spnta):
    with pytest.raises(InputError, match="between 0 and 1"):
        spnta.prior_transform(np.full(spnta.ndim, 1.5))
    with pytest.raises(MissingFileError, match=r"missing\.par"):
        SPNTA("missing.par", TIM)
    with pytest.raises(InputError, match="cheat_prior_scale"):
        SPNTA(PAR, TIM, cheat_prior_scale=0)
