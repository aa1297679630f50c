"""Sampling from Python, with no output folder."""

import warnings
from typing import NamedTuple

import numpy as np

from pyvela._model.posterior import Posterior
from pyvela._model.priors.edges import edge_warnings
from pyvela._sampling import Target, run_nested, start_sampler
from pyvela._sampling.loop import sample
from pyvela._sampling.request import Request
from pyvela._sampling.store import NewStore
from pyvela._types import Array, Json
from pyvela.errors import PyvelaWarning


class Sampled(NamedTuple):
    """What `SPNTA.sample` returns."""

    samples_raw: Array
    """Equally weighted points of shape (n, ndim), after the burn-in."""
    converged: bool
    effective_samples: Array
    """For each parameter."""
    logZ: tuple[float, float] | None
    """From nested sampling: the log-evidence and its error."""
    info: Json
    """As `sampler` in `summary.json`, with the `seed`, a `message` and, from NUTS, the `divergences`."""


def run_chain(target: Target, request: Request, new_store: NewStore) -> Sampled:
    """A Markov chain on any posterior, until it has converged."""
    sampler = start_sampler(target, request.options())
    with new_store(sampler.nwalkers, target.ndim, sampler.state()) as chain:
        found = sample(sampler, chain, request.nsteps or sampler.default_max_steps, None)
        samples = chain.thinned(*request.thinning(found, chain.steps))
        info = sampler.info() | {"nsteps": chain.steps, "message": found.message}
    return Sampled(samples, bool(found.converged), found.effective_samples, None, info)


def sample_directly(posterior: Posterior, request: Request, new_store: NewStore) -> Sampled:
    request = request.with_defaults()
    if request.nsteps is not None:
        request.check_length(request.nsteps)
    if request.sampler == "nested":
        points, logZ, error, info = run_nested(posterior.engine, request.options(), None)
        result = Sampled(points, True, np.full(posterior.parameters.ndim, float(len(points))), (logZ, error), info)
    else:
        result = run_chain(posterior.engine, request, new_store)
    result.info["seed"] = request.seed
    doubts = [] if result.converged else [f"The chain has NOT CONVERGED: {result.info['message']}. Raise nsteps."]
    for line in doubts + edge_warnings(posterior, result.samples_raw):
        warnings.warn(line, PyvelaWarning, stacklevel=3)
    return result
