"""From a sampler's output to the results, the table and the plots."""

import sys
import warnings

import numpy as np

from pyvela._model.posterior import Posterior
from pyvela._output.chain import Chain
from pyvela._output.finish import checked_samples, write_results
from pyvela._output.folder import Folder
from pyvela._output.table import result_table
from pyvela._sampling import Diagnosis, NestedResult, Sampler
from pyvela._sampling.request import Request
from pyvela._types import Json
from pyvela.errors import PyvelaWarning
from pyvela.results import SPNTAResults


def conclude_chain(
    folder: Folder,
    posterior: Posterior,
    summary: Json,
    request: Request,
    sampler: Sampler,
    chain: Chain,
    found: Diagnosis,
) -> None:
    burnin, thin = request.thinning(found, chain.steps)
    shape = {"nwalkers": sampler.nwalkers, "nsteps": chain.steps, "burnin": burnin, "thin": thin}
    summary["sampler"] |= sampler.info() | shape | {"acceptance_fraction": chain.acceptance}
    summary["converged"] = bool(found.converged)
    summary["cut_short"] = not found.converged and chain.steps < (request.nsteps or sampler.default_max_steps)
    summary["diagnosis"] = {
        "message": found.message,
        "nwalkers": sampler.nwalkers,
        "effective_samples": found.effective_samples,
        "rhat": found.rhat,
    }
    write_results(
        folder, posterior, checked_samples(posterior, chain.thinned(burnin, thin)), summary, found.autocorr, None
    )


def conclude_nested(folder: Folder, posterior: Posterior, summary: Json, result: NestedResult) -> None:
    summary["sampler"] |= result.info
    summary["converged"] = True
    summary["diagnosis"] = {
        "message": f"The log-evidence is {result.logZ:.3f} ± {result.logZ_error:.3f}.",
        "effective_samples": [len(result.points)] * posterior.parameters.ndim,
    }
    write_results(
        folder, posterior, result.points, summary, np.ones(posterior.parameters.ndim), [result.logZ, result.logZ_error]
    )


def _draw(folder: Folder, results: SPNTAResults) -> None:
    from pyvela._output.plots import PLOTS
    from pyvela._output.plots.files import page_name
    from pyvela._output.plots.style import render

    for name, plot in PLOTS.items():
        try:
            images = render(plot, results, "png")
        except Exception as error:  # the results are safe, and one plot must not take the others with it
            warnings.warn(f"The plot {name} could not be drawn: {error!r}", PyvelaWarning, stacklevel=1)
            continue
        for page, image in enumerate(images, 1):
            folder.write(page_name(f"plots/{name}", page, ".png"), image)


def report(folder: Folder, *, plots: bool) -> None:
    """Print the table, draw the plots, and end with what the user must not miss."""
    results = SPNTAResults(folder.path)
    summary = results.summary
    print(
        f"\n{results.psrname}: {len(results.samples)} samples in {folder.path}\n\n{result_table(results)}\n", flush=True
    )
    if plots:
        _draw(folder, results)
    for line in summary["warnings"]:
        print(f"warning: {line}", file=sys.stderr)
    message = summary.get("diagnosis", {}).get("message", "")
    if results.converged:
        print(f"Converged. {message}")
    elif results.converged is None:
        print("Convergence was not judged, since pyvela did not make this chain.")
    else:
        rule = "!" * 79
        print(
            f"{rule}\nNOT CONVERGED after {summary['sampler']['nsteps']} steps. Do not publish these numbers.\n"
            f"{message}\nTo go on, repeat the pyvela command with -r and a larger -N.\n{rule}",
            file=sys.stderr,
        )
