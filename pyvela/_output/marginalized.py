"""The posterior of what was marginalised, from samples of the rest."""

from typing import NamedTuple

import numpy as np

from pyvela._posterior import Posterior
from pyvela._types import Array

_MOST_SAMPLES = 400


class Estimates(NamedTuple):
    """In internal units, in the order of `marginalized_param_names`."""

    values: Array
    stds: Array


def spread_out(samples: Array, count: int) -> Array:
    """At most `count` of the samples, and the same ones every time."""
    return samples[np.random.default_rng(0).permutation(len(samples))[:count]]


def marginalized_at(spnta: Posterior, point: Array) -> Estimates:
    if not spnta.has_marginalized_gp_noise:
        return Estimates(np.empty(0), np.empty(0))
    return Estimates(spnta.get_marginalized_param_mean(point), spnta.get_marginalized_param_std(point))


def marginalized_posterior(spnta: Posterior, point: Array, samples: Array) -> Estimates:
    """The values that go with `point`, and standard deviations that take in the spread of the samples."""
    at_point = marginalized_at(spnta, point)
    if not len(at_point.values):
        return at_point
    given = [spnta._engine.conditional(sample) for sample in spread_out(samples, _MOST_SAMPLES)]
    variance = np.mean([c.std**2 for c in given], axis=0) + np.var([c.mean for c in given], axis=0)
    return Estimates(at_point.values, np.sqrt(variance[spnta._named]))
