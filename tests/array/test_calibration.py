"""Many injections into one small array."""

import numpy as np
import pytest
from scipy import special, stats
from simulated_array import DenseArray, pulsar

from pyvela import PTA

GRID = np.linspace(-13.8, -12.4, 141)


@pytest.fixture(scope="module")
def dense():
    return DenseArray([pulsar(number, count=25) for number in range(6)], 3)


def posteriors(dense, kind, count):
    """For amplitudes from a uniform prior: the truth, the array, and its correlated and uncorrelated likelihoods."""
    rng = np.random.default_rng(4)
    for truth in rng.uniform(GRID[0], GRID[-1], count):
        pta = PTA(dense.injected({"gw_log10_A": truth, "gw_gamma": 13 / 3}, kind, rng), 3, gamma=13 / 3)
        correlated = pta.lnlike_vectorized(GRID[:, None])
        yield truth, pta, correlated, correlated - pta._engine.log_weights(GRID[:, None])


@pytest.mark.slow
def test_the_ranks_of_injected_amplitudes_are_uniform(dense):
    ranks, factors = [], []
    for truth, _, correlated, uncorrelated in posteriors(dense, "hd", 100):
        mass = special.softmax(correlated)
        ranks.append(np.interp(truth, GRID, np.cumsum(mass) - mass / 2))
        factors.append(special.logsumexp(correlated) - special.logsumexp(uncorrelated))
    assert stats.kstest(ranks, "uniform").pvalue > 0.01
    assert np.mean(factors) > 2 * stats.sem(factors)


@pytest.mark.slow
def test_no_correlations_are_found_where_none_were_injected(dense):
    snrs, factors = [], []
    for truth, pta, correlated, uncorrelated in posteriors(dense, "curn", 100):
        snrs.append(pta.optimal_statistic([truth]).snr)
        factors.append(special.logsumexp(correlated) - special.logsumexp(uncorrelated))
    assert abs(np.mean(snrs)) < 0.3 and 0.75 < np.std(snrs) < 1.25
    assert np.mean(factors) < 0
    assert np.mean(np.exp(factors)) == pytest.approx(1, abs=0.3)  # as for any Bayes factor, under the model below it
