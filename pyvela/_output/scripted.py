"""The output folder of a script that runs its own sampler."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyvela._model.posterior import Posterior
from pyvela._model.sources import Sources
from pyvela._output import names
from pyvela._output.finish import checked_samples, write_results
from pyvela._output.folder import Folder, hold_folder
from pyvela._output.reader import SPNTAResults
from pyvela._output.residuals import residual_table
from pyvela._output.start import write_start
from pyvela._output.summary import read_summary
from pyvela._output.truth import true_values
from pyvela._types import Json, PathLike
from pyvela.errors import PyvelaWarning


@contextlib.contextmanager
def _made(outdir: PathLike) -> Iterator[Folder]:
    Path(outdir).mkdir(parents=True, exist_ok=True)
    with hold_folder(outdir) as folder:
        yield folder


def _start(
    folder: Folder, posterior: Posterior, sources: Sources, sampler_info: Mapping[str, Any], truth_par: PathLike | None
) -> Json:
    inputs, truth = sources.to_copy(), None
    if truth_par is not None:
        truth, inputs["truth_par"] = true_values(truth_par, posterior, sources.model), [Path(truth_par)]
    summary = write_start(folder, posterior, inputs, sampler_info, truth)
    folder.write_json(names.SUMMARY, summary)
    return summary


def save_start(
    outdir: PathLike, posterior: Posterior, sources: Sources, sampler_info: Mapping[str, Any], truth: PathLike | None
) -> None:
    with _made(outdir) as folder:
        _start(folder, posterior, sources, sampler_info, truth)


def save_results(
    outdir: PathLike, posterior: Posterior, sources: Sources, samples_raw: ArrayLike, logZ: ArrayLike | None
) -> None:
    from emcee.autocorr import integrated_time

    from pyvela._output.report.pulsar import write_report

    samples = checked_samples(posterior, samples_raw)
    with np.errstate(invalid="ignore"):
        autocorr = integrated_time(samples, tol=0, has_walkers=False)
    with _made(outdir) as folder:
        summary = read_summary(outdir) if names.SUMMARY in folder.own else {}
        if summary.get("model_sha256") != posterior.description.sha256():
            summary = _start(folder, posterior, sources, {}, None)
        summary["converged"] = None
        summary.pop("diagnosis", None)
        write_results(folder, posterior, samples, summary, autocorr, logZ)
        write_report(folder, SPNTAResults(outdir), plots=False)
    for line in summary["warnings"]:
        warnings.warn(line, PyvelaWarning, stacklevel=3)


def save_residuals(outdir: PathLike, posterior: Posterior, point: ArrayLike) -> None:
    table = residual_table(posterior, posterior.engine.as_point(point))
    with _made(outdir) as folder:
        folder.write("residuals.txt", table)
