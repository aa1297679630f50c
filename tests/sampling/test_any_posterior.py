"""The samplers on posteriors that are no pulsar's, and on the shapes that are hard for NUTS."""

import numpy as np
import pytest
from julia_posteriors import square
from scipy import stats

from pyvela._output.storage.chain import scratch_chain
from pyvela._sampling import SamplerOptions, start_sampler
from pyvela._sampling.direct import run_chain
from pyvela._sampling.request import Request
from pyvela._sampling.samplers.groups import fit_groups
from pyvela._sampling.samplers.target import find_mode

BETAS = stats.beta([2, 31], [5, 11])


def test_the_mode():
    assert find_mode(square("betas")).point == pytest.approx([0.2, 0.75], abs=1e-3)


@pytest.mark.parametrize("name", ["emcee", "nuts"])
@pytest.mark.slow
def test_a_run_converges_to_the_posterior(name):
    run = run_chain(square("betas"), Request(name, seed=0, effective_samples=2000), scratch_chain)
    assert run.converged and not run.info["actions"]
    assert (np.abs(run.samples_raw.mean(axis=0) - BETAS.mean()) < 4 * BETAS.std() / np.sqrt(2000)).all()
    assert run.samples_raw.std(axis=0) == pytest.approx(BETAS.std(), rel=0.06)


@pytest.fixture
def grouped(monkeypatch):
    """Every posterior gets the joint moves of an array."""
    monkeypatch.setattr("pyvela._sampling.samplers.nuts.ArrayEngine", object)


def test_groups_are_of_the_coordinates_that_depend_on_each_other():
    """The last has no correlation with the first, whose size sets its spread."""
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 2000))
    found = fit_groups(np.column_stack([a, b, c, c + 0.3 * d[::-1], d * np.exp(2 * a)])).groups
    assert [sorted(row[row > 0]) for row in found] == [[1, 5], [], [3, 4], [3, 4], [1, 5]]


def test_a_chain_with_groups_resumes_as_does_one_from_before_them(grouped):
    target, options = square("corner"), SamplerOptions("nuts", seed=1)
    first = start_sampler(target, options)
    first.advance(250)
    state = first.state()
    assert state["gibbs_groups"][:, :2].tolist() == [[1, 2], [2, 1]]
    assert np.array_equal(start_sampler(target, options, state).advance(200).points, first.advance(200).points)
    older = {key: value for key, value in state.items() if not key.endswith(("groups", "centres", "widths"))}
    assert np.isfinite(start_sampler(target, options, older).advance(200).lnposts).all()


@pytest.mark.slow
@pytest.mark.parametrize("has_groups", [False, True])
def test_each_arm_of_an_l_gets_its_mass(has_groups, request):
    if has_groups:
        request.getfixturevalue("grouped")
    a, b = np.meshgrid(*[np.arange(0.00025, 1, 0.0005)] * 2)
    weights = np.exp(-(((10 ** (4 * a) + 10 ** (4 * b) - 1000) / 30) ** 2) / 2 - ((b - 0.5) / 0.5) ** 2)
    run = run_chain(square("corner"), Request("nuts", seed=0, effective_samples=10_000), scratch_chain)
    assert run.converged
    for grid, values in zip((a, b), run.samples_raw.T, strict=True):
        for level in (0.1, 0.4, 0.7, 0.75):
            assert np.mean(values < level) == pytest.approx(np.average(grid < level, weights=weights), abs=0.02)


@pytest.mark.parametrize(("name", "kind"), [("emcee", "betas"), ("nuts", "corner"), ("nuts", "chasm")])
def test_a_chain_resumes_across_every_adaptation(name, kind):
    target, options = square(kind), SamplerOptions(name, seed=1)
    whole, sampler, parts = start_sampler(target, options), start_sampler(target, options), []
    for steps in (70, 130, 100, 1, 250, 300):
        parts.append(sampler.advance(steps).points)
        sampler = start_sampler(target, options, sampler.state())
    assert np.array_equal(np.concatenate(parts), whole.advance(851).points)
    assert sampler.actions() == whole.actions()


def test_a_state_of_the_first_release_resumes():
    target, options = square("betas"), SamplerOptions("nuts", seed=1)
    first = start_sampler(target, options)
    first.advance(250)
    keys = ("counters", "positions", "points", "records", "moments", "root", "centre", "spread")
    points = start_sampler(target, options, {key: first.state()[key] for key in keys}).advance(1000).points
    assert points.mean(axis=(0, 1)) == pytest.approx(BETAS.mean(), abs=0.015)


def test_divergences_at_a_cliff_are_mended():
    run = run_chain(square("cliff"), Request("nuts", seed=0), scratch_chain)
    (action,) = run.info["actions"]
    assert run.converged and "shortened its step" in action and run.info["warm_up"] > 200
    assert len(run.samples_raw) == 4 * (run.info["nsteps"] - run.info["warm_up"]) >= 100 * run.info["divergences"]
    assert stats.kstest(run.samples_raw[::5, 0], stats.uniform(0, 0.7).cdf).pvalue > 1e-3


def test_a_wall_is_no_divergence():
    run = run_chain(square("wall"), Request("nuts", seed=0), scratch_chain)
    assert run.converged and not run.info["actions"] and run.info["divergences"] < 0.002 * len(run.samples_raw)
    assert stats.kstest(run.samples_raw[::5, 0], stats.uniform(0, 0.7).cdf).pvalue > 1e-3


def test_a_run_that_keeps_diverging_has_not_converged_and_gives_up():
    run = run_chain(square("chasm"), Request("nuts", seed=0, effective_samples=100), scratch_chain)
    assert run.effective_samples.min() > 100 and run.info["divergences"] > 0.01 * len(run.samples_raw)
    assert not run.converged and run.info["nsteps"] < 2000 and "--sampler emcee" in run.info["remedy"]
