"""Single-pulsar noise and timing analysis."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike
from pint.models import TimingModel
from pint.toa import TOAs

from pyvela._description import Description
from pyvela._fit.judgement import Fit
from pyvela._fit.photons import judge_all
from pyvela._input.environment import pint_environment
from pyvela._input.load import Inputs, ReadOptions, adopt_inputs, read_inputs
from pyvela._input.noise.dictionary import NoiseDict, apply_noise_dict
from pyvela._input.photons.events import Cuts
from pyvela._input.photons.load import Paths, PhotonFiles, read_photon_inputs
from pyvela._julia.engine import Engine
from pyvela._model import vela_names as familiar
from pyvela._model.from_pint import Options, build
from pyvela._model.input_files import Sources
from pyvela._model.marginalization import check_names
from pyvela._model.noise import NoiseModelSource, read_noise_model
from pyvela._model.photons.build import build_with_photons
from pyvela._model.photons.provenance import record_photons
from pyvela._model.posterior.pulsar import Posterior, generator
from pyvela._model.posterior.simulation import simulated
from pyvela._model.priors.user import PriorSource, read_priors
from pyvela._model.provenance import as_json, record_provenance
from pyvela._noise_search.search import build_with_search
from pyvela._notes import Notes
from pyvela._outliers.reference import with_outliers
from pyvela._outliers.weights import without_outliers
from pyvela._output.reading.noise_dict import NoiseDictSource, read_noise_dict
from pyvela._public.files import PublicFiles
from pyvela._types import Json, PathLike, Seed
from pyvela.errors import InputError

if TYPE_CHECKING:
    from pyvela._sampling.direct import Sampled

__all__ = ["SPNTA", "Fit"]


class SPNTA(PublicFiles):
    """The posterior of one pulsar's timing and noise model, given wideband or narrowband data.

    A *point* (`params`) is an array of `ndim` values in internal units, in the order of `param_names`. Arrays with
    an entry for each TOA are in the order of the tim file.

    Args:
        parfile: The timing and noise model.
        timfile: The TOAs. Neither file is changed.
        marginalize_gp_noise: Marginalise the amplitudes of the Gaussian processes. Otherwise they
            are sampled, in units of their prior standard deviations.
        analytic_marginalized_params: Names or prefixes of free timing parameters to marginalise.
        analytic_marginalized_param_prior_stds: Gaussian priors for those about their par values, by
            name or prefix and in par-file units. The default is flat.
        cheat_prior_scale: The half-width of a cheat prior, in par-file uncertainties.
        custom_priors: A dict, or a JSON file by its path or open.
        center_epochs: Move the epochs to the middle of the data.
        check: Raise `CheckError` if the residuals disagree with PINT's.
        pint_kwargs: Options of PINT's `get_model_and_toas`.
        ephem: An ephemeris in place of the par file's.
        free_noise: Free every noise parameter in the par file.
        clock_dir: The folder of clock files. The default is `PYVELA_CLOCK_DIR`, else PINT's source.
        gp_noise: Add free red and DM processes with this many harmonics, and take DMX out.
        ignore_unknown: Go on past par lines that look like parameters but that nobody understands.
        noise_model: Noise that has no par-file keyword, as a dict or a JSON file.
        dialect: The program whose reading of the par file is wanted: "tempo2", "tempo" or "pint". The default is
            the one that the file shows.
        noise_dict: ENTERPRISE's noise dictionary, as a dict, a JSON file or a folder of them; or the output folder of
            a finished run or batch. It fixes the white noise, and its processes are sampled from its values.
        skip_cut: Leave out the TOAs that have a `-cut` flag, as NANOGrav's working files mark them.
        auto_noise: Find the noise from the data. Each backend gets free white noise, and the posterior averages over
            optional terms, such as red noise and the solar wind.
        outliers: Take the weight from outliers among the TOAs and the DMs. `lnlike` has fixed weights; `sample` and
            `save_results` then correct the samples for the doubt over which measurements are outliers.
    """

    def __init__(
        self,
        parfile: PathLike,
        timfile: PathLike,
        marginalize_gp_noise: bool = True,
        analytic_marginalized_params: Iterable[str] = (),
        analytic_marginalized_param_prior_stds: Mapping[str, float] | None = None,
        cheat_prior_scale: float = 100.0,
        custom_priors: PriorSource = None,
        center_epochs: bool = False,
        check: bool = True,
        pint_kwargs: Mapping[str, Any] | None = None,
        *,
        ephem: str | None = None,
        free_noise: bool = False,
        clock_dir: PathLike | None = None,
        gp_noise: int | None = None,
        ignore_unknown: bool = False,
        noise_model: NoiseModelSource = None,
        dialect: str | None = None,
        noise_dict: NoiseDictSource = None,
        skip_cut: bool = False,
        auto_noise: bool = False,
        outliers: bool = False,
    ) -> None:
        options = Options(
            marginalize_gp_noise,
            check_names(analytic_marginalized_params),
            analytic_marginalized_param_prior_stds or {},
            cheat_prior_scale,
            read_priors(custom_priors),
            center_epochs,
            check,
            free_noise,
            read_noise_model(noise_model),
            auto_noise,
            outliers,
        )
        dictionary = read_noise_dict(noise_dict)
        how = ReadOptions(ephem, pint_kwargs or {}, gp_noise, ignore_unknown, dialect, skip_cut, auto_noise)
        notes = Notes()
        with pint_environment(clock_dir, notes):
            self._adopt(read_inputs(parfile, timfile, how, notes), options, dictionary, notes)

    def _adopt(self, inputs: Inputs, options: Options, dictionary: NoiseDict | None, notes: Notes) -> None:
        noise = dictionary and apply_noise_dict(inputs, dictionary, notes).content
        if options.auto_noise:
            (inputs, description), engine = build_with_search(inputs, options, notes), None
        else:
            description, engine, _ = build(inputs, options, notes)
        if options.outliers:
            description, engine = with_outliers(description, inputs, notes), None
        self._keep(description, engine, inputs, options, noise)

    def _keep(
        self, description: Description, engine: Engine | None, inputs: Inputs, options: Options, noise: Any
    ) -> None:
        record_provenance(description, inputs, options)
        clock = inputs.toas.clock_corr_info.get("standard", inputs.model.CLOCK.value)
        description.header["options"] |= as_json({"noise_dict": noise, "clock": clock})
        self._posterior, self._sources = Posterior(description, engine), Sources.as_read(description, inputs)

    @classmethod
    def from_pint(
        cls,
        model: TimingModel,
        toas: TOAs,
        marginalize_gp_noise: bool = True,
        analytic_marginalized_params: Iterable[str] = (),
        analytic_marginalized_param_prior_stds: Mapping[str, float] | None = None,
        cheat_prior_scale: float = 100.0,
        custom_priors: PriorSource = None,
        center_epochs: bool = False,
        check: bool = True,
        tzrtoa: TOAs | None = None,
        *,
        free_noise: bool = False,
        clock_dir: PathLike | None = None,
        noise_model: NoiseModelSource = None,
        noise_dict: NoiseDictSource = None,
        auto_noise: bool = False,
        outliers: bool = False,
    ) -> Self:
        """From PINT's model and TOAs, which are left unchanged.

        `tzrtoa` is one TOA to count phases from, in place of the model's. The other arguments are those of `SPNTA`.
        """
        options = Options(
            marginalize_gp_noise,
            check_names(analytic_marginalized_params),
            analytic_marginalized_param_prior_stds or {},
            cheat_prior_scale,
            read_priors(custom_priors),
            center_epochs,
            check,
            free_noise,
            read_noise_model(noise_model),
            auto_noise,
            outliers,
        )
        spnta, notes = cls.__new__(cls), Notes()
        with pint_environment(clock_dir, notes):
            model = familiar.with_reference_toa(model, toas, tzrtoa)
            spnta._adopt(adopt_inputs(model, toas, notes), options, read_noise_dict(noise_dict), notes)
        return spnta

    @classmethod
    def from_photons(
        cls,
        parfile: PathLike,
        events: Paths,
        template: PathLike,
        *,
        timfile: PathLike | None = None,
        weightcol: str | None = None,
        orbfile: Paths | None = None,
        min_mjd: float | None = None,
        max_mjd: float | None = None,
        min_weight: float | None = None,
        fixed_template: bool = False,
        analytic_marginalized_params: Iterable[str] = (),
        cheat_prior_scale: float = 100.0,
        custom_priors: PriorSource = None,
        center_epochs: bool = False,
        check: bool = True,
        ephem: str | None = None,
        free_noise: bool = False,
        clock_dir: PathLike | None = None,
        gp_noise: int | None = None,
        ignore_unknown: bool = False,
        noise_model: NoiseModelSource = None,
        dialect: str | None = None,
        noise_dict: NoiseDictSource = None,
        skip_cut: bool = False,
    ) -> Self:
        """From photons, alone or together with TOAs. The other arguments are those of `SPNTA`.

        Args:
            parfile: The timing model, with any spin noise, and the noise of any TOAs.
            events: One or more FITS files of photons.
            template: PINT's file of Gaussians, or "auto" to fit one to the folded photons.
            timfile: TOAs for the same posterior. Only what does not act on the photons can be marginalised.
            weightcol: The column of weights, or "CALC" for PINT's estimate of Fermi's.
            orbfile: The spacecraft's orbit: one file, or one for each event file.
            min_mjd: Keep the photons after this date.
            max_mjd: Keep the photons before this date.
            min_weight: Keep the photons of greater weight.
            fixed_template: Sample the template's offset, and not its shape.
        """
        names, priors = check_names(analytic_marginalized_params), read_priors(custom_priors)
        options = Options(
            True, names, {}, cheat_prior_scale, priors, center_epochs, check, free_noise, read_noise_model(noise_model)
        )
        files, cuts = (
            PhotonFiles.checked(parfile, events, template, orbfile),
            Cuts(weightcol, min_mjd, max_mjd, min_weight),
        )
        if timfile is None and (noise_dict is not None or skip_cut):
            raise InputError("--noise-dict and --skip-cut are for TOAs. Leave them out, or give TOAs with --tim.")
        how, dictionary = (
            ReadOptions(ephem, {}, gp_noise, ignore_unknown, dialect, skip_cut),
            read_noise_dict(noise_dict),
        )
        spnta, notes = cls.__new__(cls), Notes()
        with pint_environment(clock_dir, notes):
            inputs, photons = read_photon_inputs(files, timfile, cuts, how, notes)
            noise = dictionary and apply_noise_dict(inputs, dictionary, notes).content
            description = build_with_photons(inputs, photons, options, notes, fixed_template=fixed_template)
            spnta._keep(description, None, inputs, options, noise)
        record_photons(description, files, cuts, fixed_template=fixed_template)
        return spnta

    @classmethod
    def load_jlso(
        cls,
        jlsoname: PathLike,
        parfile: PathLike | None = None,
        timfile: PathLike | None = None,
        custom_prior_file: PriorSource = None,
        cheat_prior_scale: float | None = None,
        analytic_marginalized_params: Iterable[str] | None = None,
        center_epochs: bool | None = None,
        check: bool = False,
    ) -> Self:
        """Read a cached model. Any file or option that is given must be the one that it was made with.

        With `check`, raise `CheckError` if its likelihood at the par values is zero, or if the residuals of `parfile`
        and `timfile` disagree with PINT's.
        """
        spnta, description = cls.__new__(cls), Description.read(jlsoname)
        familiar.check_made_with(
            description, jlsoname, custom_prior_file, cheat_prior_scale, analytic_marginalized_params, center_epochs
        )
        spnta._posterior, spnta._sources = (
            Posterior(description),
            Sources.of_cached(description, jlsoname, parfile, timfile),
        )
        if check:
            familiar.check_stored(spnta._posterior, spnta._sources, jlsoname)
        return spnta

    def __getstate__(self) -> Json:
        files = [str(path.absolute()) for path in self._sources.files]
        return {"description": self._description.to_bytes(), "files": files}

    def __setstate__(self, state: Json) -> None:
        description = Description.from_bytes(state["description"], "The pickle")
        self._posterior, self._sources = Posterior(description), Sources(description, list(map(Path, state["files"])))

    # Inference.

    def sample(
        self,
        sampler: str = "emcee",
        *,
        nsteps: int | None = None,
        effective_samples: int | None = None,
        seed: int | None = None,
        chains: int | None = None,
        walkers: int | None = None,
        burnin: int | None = None,
        thin: int | None = None,
    ) -> "Sampled":
        """Sample until the chain has converged, as the `pyvela` command does, and warn if it has not or misfits.

        Args:
            sampler: "emcee", "nuts", "nested" or "pocomc".
            nsteps: The most steps.
            effective_samples: How many every parameter must have.
            seed: Makes the run repeatable.
            chains: The number of chains of NUTS.
            walkers: The number of emcee's walkers for each parameter.
            burnin: The steps to discard. The default is chosen from the chain.
            thin: Keep every so many steps. The default is chosen from the chain.

        Returns:
            A record of `samples_raw`, `converged`, `effective_samples`, `logZ` and `info`, with the `fit`.
        """
        from pyvela._output.storage.chain import scratch_chain  # emcee and h5py would slow every start
        from pyvela._sampling.direct import Request, sample_directly

        request = Request(
            sampler,
            walkers,
            seed=seed,
            chains=chains,
            effective_samples=effective_samples,
            nsteps=nsteps,
            burnin=burnin,
            thin=thin,
        )
        return sample_directly(self._posterior, request, scratch_chain)

    def check_fit(self, params: ArrayLike) -> Fit:
        """Whether the model fits the data at a point, such as `maxpost_params`, and if not, what to do about it."""
        return judge_all(self._posterior, params)

    def simulate(self, params: ArrayLike, *, seed: Seed = None) -> Self:
        """The same model and priors, with TOAs and DMs that are drawn from the model at a point.

        The observations keep their dates, frequencies, flags and uncertainties. Every noise term is drawn, but no
        outlier. A marginalised timing parameter keeps its par value, unless it has a Gaussian prior to be drawn from.
        """
        if self._description.nphotons:
            raise InputError("simulate draws TOAs, and cannot draw photons. Use it on a model of the TOAs alone.")
        spnta = type(self).__new__(type(self))
        plain = Posterior(without_outliers(self._description)) if "outliers" in self._description.header else None
        spnta._posterior = simulated(plain or self._posterior, self._engine.as_point(params), generator(seed))
        spnta._sources = self._sources.for_simulation(spnta._description)
        return spnta
