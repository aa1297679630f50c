"""The samplers on a posterior that is no pulsar's: two independent beta distributions, defined in Julia."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from pyvela._julia.session import session
from pyvela._output.chain import scratch_chain
from pyvela._sampling import SamplerOptions, start_sampler
from pyvela._sampling.direct import run_chain
from pyvela._sampling.request import Request
from pyvela._sampling.target import find_mode

BETAS = """
struct Betas end
Vela.dimension(::Betas) = 2
Vela.default_point(::Betas) = [0.5, 0.5]
Vela.coordinates(::Betas) = [Vela.Coordinate(0.0, 1.0), Vela.Coordinate(0.0, 1.0)]
function Vela.log_posterior_and_gradient!(gradient::Vector{Float64}, ::Betas, x::Vector{Float64})
    gradient[1], gradient[2] = 1 / x[1] - 4 / (1 - x[1]), 30 / x[2] - 10 / (1 - x[2])
    return log(x[1]) + 4 * log1p(-x[1]) + 30 * log(x[2]) + 10 * log1p(-x[2])
end
mutable struct Cache
    x::Vector{Float64}
    trial::Vector{Float64}
end
Vela.gibbs_cache(::Betas, x::Vector{Float64}) = Cache(x, x)
Vela.accept_change!(cache::Cache) = cache.x = cache.trial
function Vela.log_posterior_change(cache::Cache, k::Int, value::Float64)
    cache.trial = Vela.with_value(cache.x, k, value)
    return Vela.log_posterior(Betas(), cache.trial) - Vela.log_posterior(Betas(), cache.x)
end
Vela.hold_posterior!(Betas())
"""
TRUTH = stats.beta([2, 31], [5, 11])


@pytest.fixture(scope="module")
def target():
    return SimpleNamespace(handle=int(session().main.seval(BETAS)), ndim=2)


def test_the_mode(target):
    assert find_mode(target).point == pytest.approx([0.2, 0.75], abs=1e-3)


@pytest.mark.parametrize("name", ["emcee", "nuts"])
def test_a_run_converges_to_the_posterior(target, name):
    run = run_chain(target, Request(name, seed=0, effective_samples=2000), scratch_chain)
    assert run.converged
    assert (np.abs(run.samples_raw.mean(axis=0) - TRUTH.mean()) < 4 * TRUTH.std() / np.sqrt(2000)).all()
    assert run.samples_raw.std(axis=0) == pytest.approx(TRUTH.std(), rel=0.06)


@pytest.mark.parametrize("name", ["emcee", "nuts"])
def test_a_chain_resumes(target, name):
    options = SamplerOptions(name, seed=1)
    first = start_sampler(target, options)
    first.advance(70)
    assert np.array_equal(start_sampler(target, options, first.state()).advance(150).points, first.advance(150).points)
