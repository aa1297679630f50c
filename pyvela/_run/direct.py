"""Sampling from Python, with no output folder."""

import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyvela._output.chain import create_chain, open_chain
from pyvela._output.edges import edge_warnings
from pyvela._output.folder import Folder
from pyvela._posterior import Posterior
from pyvela._run.loop import sample
from pyvela._run.request import Request
from pyvela._sampling import run_nested, start_sampler
from pyvela._types import Array, Record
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
    info: Record
    """As `sampler` in `summary.json`, with the `seed`, a `message` and, from NUTS, the `divergences`."""


def _run_chain(spnta: Posterior, request: Request) -> Sampled:
    sampler = start_sampler(spnta, request.options())
    with tempfile.TemporaryDirectory(prefix="pyvela-") as scratch:
        folder = Folder(Path(scratch))
        create_chain(folder, sampler.nwalkers, spnta.ndim, sampler.state())
        with open_chain(folder) as chain:
            found = sample(sampler, chain, request.nsteps or sampler.default_max_steps, None)
            samples = chain.thinned(*request.thinning(found, chain.steps))
            info = sampler.info() | {"nsteps": chain.steps, "message": found.message}
    return Sampled(samples, bool(found.converged), found.effective_samples, None, info)


def sample_directly(spnta: Posterior, request: Request) -> Sampled:
    request = request.settled()
    if request.nsteps is not None:
        request.check_length(request.nsteps)
    if request.sampler == "nested":
        points, logZ, error, info = run_nested(spnta, request.options(), None)
        result = Sampled(points, True, np.full(spnta.ndim, float(len(points))), (logZ, error), info)
    else:
        result = _run_chain(spnta, request)
    result.info["seed"] = request.seed
    doubts = [] if result.converged else [f"The chain has NOT CONVERGED: {result.info['message']}. Raise nsteps."]
    for line in doubts + edge_warnings(spnta, result.samples_raw):
        warnings.warn(line, PyvelaWarning, stacklevel=3)
    return result
