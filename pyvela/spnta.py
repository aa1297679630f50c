"""Single-pulsar noise and timing analysis."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from pint.models import TimingModel
from pint.toa import TOAs

from pyvela._build import Options, build
from pyvela._noise_model import NoiseModelSource, read_noise_model
from pyvela._notes import Notes
from pyvela._output.provenance import record_provenance
from pyvela._priors.user import PriorSource, read_priors
from pyvela._reading.environment import pint_environment
from pyvela._reading.load import Inputs, ReadOptions, adopt_inputs, read_inputs
from pyvela._storage import Storage
from pyvela._translate.marginalization import check_names
from pyvela._types import PathLike

if TYPE_CHECKING:
    from pyvela._run.direct import Sampled

__all__ = ["SPNTA"]


class SPNTA(Storage):
    """The posterior of one pulsar's timing and noise model, given wideband or narrowband data.

    Args:
        parfile, timfile: The model and the data. Neither file is changed.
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
        )
        how, notes = ReadOptions(ephem, pint_kwargs or {}, gp_noise, ignore_unknown), Notes()
        with pint_environment(clock_dir, notes):
            self._adopt(read_inputs(parfile, timfile, how, notes), options, notes)

    def _adopt(self, inputs: Inputs, options: Options, notes: Notes) -> None:
        self._description, self._engine, _ = build(inputs, options, notes)
        self.model_pint, self.toas_pint, self._files = inputs.model, inputs.toas, inputs.files
        record_provenance(self._description, inputs, options)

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
        *,
        free_noise: bool = False,
        clock_dir: PathLike | None = None,
        noise_model: NoiseModelSource = None,
    ) -> Self:
        """From PINT's model and TOAs, which are left unchanged. The other arguments are those of `SPNTA`."""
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
        )
        spnta, notes = cls.__new__(cls), Notes()
        with pint_environment(clock_dir, notes):
            spnta._adopt(adopt_inputs(model, toas, notes), options, notes)
        return spnta

    def sample(
        self,
        sampler: str = "emcee",
        *,
        nsteps: int | None = None,
        effective_samples: int | None = None,
        seed: int | None = None,
        chains: int | None = None,
        walkers: int | None = None,
    ) -> "Sampled":
        """Sample until the chain has converged, as the `pyvela` command does, and warn if it has not.

        Args:
            sampler: "emcee", "nuts" or "nested".
            nsteps: The most steps.
            effective_samples: How many every parameter must have.
            seed: Makes the run repeatable.
            chains: The number of chains of NUTS.
            walkers: The number of emcee's walkers for each parameter.

        Returns:
            A record of `samples_raw`, `converged`, `effective_samples`, `logZ` and `info`.
        """
        from pyvela._run.direct import Request, sample_directly  # emcee and h5py would slow every start

        request = Request(
            sampler, walkers, seed=seed, chains=chains, effective_samples=effective_samples, nsteps=nsteps
        )
        return sample_directly(self, request)
