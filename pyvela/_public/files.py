"""The files that a script can write of a pulsar's model and its samples."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike
from pint.models import TimingModel

from pyvela._output.storage.atomic import write_atomically
from pyvela._output.writing import scripted
from pyvela._output.writing.finish import median_values
from pyvela._output.writing.parfile import par_file_at, updated_model
from pyvela._public.pulsar import PublicPulsar
from pyvela._types import Json, PathLike
from pyvela.errors import InputError


class PublicFiles(PublicPulsar):
    def save_jlso(self, filename: PathLike) -> None:
        """Write the model, its priors and its data to one file, which `load_jlso` and Julia can read."""
        write_atomically(Path(filename), self._description.to_bytes())

    def save_tim(self, filename: PathLike) -> None:
        """Write the TOAs, such as those from `simulate`, as one tim file that goes with the par file."""
        if any(Path(filename).resolve() == path.resolve() for path in self._sources.files):
            raise InputError(f"{filename} is one of the files that this model was read from. Choose another name.")
        write_atomically(Path(filename), self._sources.tim_text().encode())

    def save_pre_analysis_summary(
        self,
        outdir: PathLike,
        sampler_info: Mapping[str, Any] | None = None,
        truth_par_file: PathLike | None = None,
        save_maxpost: bool = False,
    ) -> None:
        """Write all of the output folder that needs no samples, and with `save_maxpost` the mode.

        `sampler_info` goes into `summary.json`.
        """
        scripted.save_start(
            outdir, self._posterior, self._sources, sampler_info or {}, truth_par_file, maxpost=save_maxpost
        )

    def save_results(self, outdir: PathLike, samples_raw: ArrayLike, logZ: ArrayLike | None = None) -> None:
        """Write the output folder, with its report but without a chain or plots.

        `samples_raw` are equally weighted points, and `logZ` is the log-evidence, alone or with its error.
        """
        scripted.save_results(outdir, self._posterior, self._sources, samples_raw, logZ)

    def update_pint_model(self, samples: ArrayLike) -> TimingModel:
        """A copy of `model_pint` with the medians and standard deviations of points of shape (n, ndim)."""
        return updated_model(self.model_pint, median_values(self._posterior, samples))

    def save_new_parfile(self, params: ArrayLike, param_uncertainties: ArrayLike, filename: PathLike) -> None:
        """Write the par file of a point, with the marginalised parameters at their mean given that point."""
        point, stds = self._engine.as_point(params), self._engine.as_point(param_uncertainties)
        write_atomically(Path(filename), par_file_at(self._posterior, point, stds))

    def save_resids(
        self, params: ArrayLike, outdir: PathLike | None = None, *, filename: PathLike | None = None
    ) -> None:
        """Write the residuals at a point, as `residuals.txt` in `outdir` or to `filename`.

        An `outdir` that is a file, or that ends in .txt, .dat, .csv, .tsv or .resids and is no folder, is a `filename`.
        """
        scripted.save_residuals(outdir, filename, self._posterior, params)

    def info_dict(self, sampler_info: Mapping[str, Any] | None = None, truth_par_file: PathLike | None = None) -> Json:
        """The contents of `summary.json`, as `save_pre_analysis_summary` writes it."""
        return scripted.summary_of(self._posterior, self._sources, sampler_info or {}, truth_par_file)
