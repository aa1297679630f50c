"""What `SPNTA` reads and writes."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pint.models import TimingModel
from pint.toa import TOAs

from pyvela._description import Description
from pyvela._notes import Notes
from pyvela._output import names
from pyvela._output.atomic import write_atomically
from pyvela._output.finish import central_point, checked_samples, write_results
from pyvela._output.folder import Folder, hold_folder
from pyvela._output.marginalized import marginalized_at, marginalized_posterior
from pyvela._output.parfile import fitted_values, par_file, updated_model
from pyvela._output.provenance import matching_files
from pyvela._output.residuals import residual_table
from pyvela._output.start import write_start
from pyvela._output.summary import read_summary
from pyvela._output.truth import true_values
from pyvela._posterior import Posterior
from pyvela._reading.environment import pint_environment
from pyvela._reading.load import ReadOptions, read_inputs
from pyvela._reading.par_model import model_from_text
from pyvela._types import PathLike, Record
from pyvela.errors import InputError, PyvelaWarning


class Storage(Posterior):
    """The description is the whole of the state. Julia's model and PINT's are made from it on first use."""

    _files: list[Path]
    """The par file, the tim file and what it includes; empty where they are not known."""

    @cached_property
    def model_pint(self) -> TimingModel:
        """PINT's model at the par-file values."""
        return model_from_text(self._description.header["par"])[0]

    @cached_property
    def toas_pint(self) -> TOAs | None:
        """PINT's TOAs. A cached or unpickled model reads them on first use, and has none without its tim file."""
        if not self._files:
            return None
        self._check_files()
        options, notes = self._description.header["options"], Notes()
        notes.lines = self.notes  # they have been shown once
        with pint_environment(None, notes):
            return read_inputs(
                self._files[0], self._files[1], ReadOptions(options["ephem"], {}, None, True), notes
            ).toas

    def _check_files(self) -> None:
        matching_files(self._description.header["files"], self._files[0], self._files[1], "this model")

    def __getstate__(self) -> Record:
        return {"description": self._description.to_bytes(), "files": [str(path.absolute()) for path in self._files]}

    def __setstate__(self, state: Record) -> None:
        self._description = Description.from_bytes(state["description"], "The pickle")
        self._files = [Path(path) for path in state["files"]]

    def save_jlso(self, filename: PathLike) -> None:
        """Write the model, its priors and its data to one file, which `load_jlso` and Julia can read."""
        write_atomically(Path(filename), self._description.to_bytes())

    @classmethod
    def load_jlso(cls, jlsoname: PathLike, parfile: PathLike | None = None, timfile: PathLike | None = None) -> Self:
        """Read a cached model. Any par or tim file that is given must be the one that it was made from."""
        spnta = cls.__new__(cls)
        spnta._description, spnta._files = Description.read(jlsoname), []
        if files := spnta._description.header["files"]:
            checked = matching_files(files, parfile, timfile, f"the cached model {jlsoname}")
            spnta._files = checked if len(checked) == len(files) else []
        elif parfile is not None or timfile is not None:
            raise InputError(
                f"{jlsoname} was made from PINT's objects, so it cannot be compared with a par or tim file. "
                "Load it without them, or make it from them with pyvela-jlso."
            )
        return spnta

    def _input_groups(self) -> dict[str, Sequence[Path]]:
        """The files to copy into an output folder."""
        try:
            if self._files:
                self._check_files()
                return {"par": self._files[:1], "tim": self._files[1:]}
        except InputError as error:
            warnings.warn(f"The input files are not copied. {error}", PyvelaWarning, stacklevel=3)
        return {}

    def _start_folder(self, folder: Folder, sampler_info: Mapping[str, Any], truth_par_file: PathLike | None) -> Record:
        inputs, truth = self._input_groups(), None
        if truth_par_file is not None:
            truth, inputs["truth_par"] = true_values(truth_par_file, self, self.model_pint), [Path(truth_par_file)]
        summary = write_start(folder, self, inputs, sampler_info, truth)
        folder.write_json(names.SUMMARY, summary)
        return summary

    def save_pre_analysis_summary(
        self, outdir: PathLike, sampler_info: Mapping[str, Any], truth_par_file: PathLike | None = None
    ) -> None:
        """Write all of the output folder that needs no samples. `sampler_info` goes into `summary.json`."""
        Path(outdir).mkdir(parents=True, exist_ok=True)
        with hold_folder(outdir) as folder:
            self._start_folder(folder, sampler_info, truth_par_file)

    def save_results(self, outdir: PathLike, samples_raw: ArrayLike, logZ: ArrayLike | None = None) -> None:
        """Write the output folder, but for the chain and the plots.

        `samples_raw` are equally weighted points, and `logZ` is the log-evidence, alone or with its error.
        """
        from emcee.autocorr import integrated_time

        samples = checked_samples(self, samples_raw)
        with np.errstate(invalid="ignore"):
            autocorr = integrated_time(samples, tol=0, has_walkers=False)
        Path(outdir).mkdir(parents=True, exist_ok=True)
        with hold_folder(outdir) as folder:
            summary = read_summary(outdir) if names.SUMMARY in folder.own else {}
            if summary.get("model_sha256") != self._description.sha256():
                summary = self._start_folder(folder, {}, None)
            summary["converged"] = None
            summary.pop("diagnosis", None)
            write_results(folder, self, samples, summary, autocorr, logZ)
        for line in summary["warnings"]:
            warnings.warn(line, PyvelaWarning, stacklevel=2)

    def update_pint_model(self, samples: ArrayLike) -> TimingModel:
        """A copy of `model_pint` with the medians and standard deviations of points of shape (n, ndim)."""
        samples = checked_samples(self, samples)
        point = central_point(self, samples)
        marginalized = marginalized_posterior(self, point, samples)
        return updated_model(self.model_pint, fitted_values(self, point, samples.std(axis=0), marginalized))

    def save_new_parfile(self, params: ArrayLike, param_uncertainties: ArrayLike, filename: PathLike) -> None:
        """Write the par file of a point, with the marginalised parameters at their mean given that point."""
        point, stds = self._engine.as_point(params), self._engine.as_point(param_uncertainties)
        fitted = fitted_values(self, point, stds, marginalized_at(self, point))
        write_atomically(Path(filename), par_file(self._description.header["par"], fitted))

    def save_resids(self, params: ArrayLike, outdir: PathLike) -> None:
        """Write `residuals.txt` for a point."""
        table = residual_table(self, self._engine.as_point(params))
        Path(outdir).mkdir(parents=True, exist_ok=True)
        with hold_folder(outdir) as folder:
            folder.write("residuals.txt", table)
