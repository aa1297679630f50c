"""The search before the run: from the inputs to a description with optional terms."""

import dataclasses

import numpy as np

from pyvela._description import Description
from pyvela._description.header import OptionalTerm
from pyvela._description.observing_epochs import epoch_numbers
from pyvela._input.inputs import Inputs
from pyvela._input.text import listed
from pyvela._model.from_pint import Built, Options, build
from pyvela._model.posterior.pulsar import Posterior
from pyvela._model.provenance import as_json, noise_model_content
from pyvela._noise_search.climb import Climber, Peak
from pyvela._noise_search.dips import scan_for_dip
from pyvela._noise_search.harmonics import USUAL, choose_harmonics, most_harmonics
from pyvela._noise_search.lines import Plan, noise_model_of, with_plan
from pyvela._noise_search.offer import is_scattering_in_doubt, offered_terms
from pyvela._noise_search.sources import noise_alone, noise_sources
from pyvela._noise_search.switches import add_switch, can_be_switched
from pyvela._noise_search.terms import TERMS
from pyvela._notes import Notes
from pyvela.errors import InputError

_MOST_DIPS = 3
_DETECTED_DIP = 5.0
"""The least ln B of a dip that goes into the model."""
_DETECTED = 3.0
"""The least loss in log-density from switching off a process that counts as detected."""
_OFF = -2.0
"""The position of an amplitude that is negligible."""


def _build(inputs: Inputs, options: Options, plan: Plan, notes: Notes) -> tuple[Inputs, Built, Options, list[int]]:
    inputs, dips = with_plan(inputs, plan)
    options = dataclasses.replace(
        options, free_noise=True, noise_model=noise_model_of(inputs, plan, options.noise_model)
    )
    return inputs, build(inputs, options, notes), options, dips


def _trial(inputs: Inputs, options: Options, plan: Plan) -> Description:
    """The model of a plan, with only its noise left to vary."""
    return noise_alone(
        _build(inputs, dataclasses.replace(options, check=False), plan, Notes(shown=False))[1].description
    )


def _best_peak(climber: Climber, start: dict[str, float]) -> Peak:
    """Two processes can stand in for each other, so each one that is detected is also made to give way."""
    sources = noise_sources(climber.posterior.description)
    peak = climber.summit(climber.position_of(start), sources)
    processes = [names for names in sources if len(names) > 1]
    for names in processes if len(processes) > 1 else ():
        position = np.where(np.array(climber.names) == names[0], _OFF, peak.position)
        if climber.log_densities(position[None])[0] < peak.log_density - _OFF**2 / 2 - _DETECTED:
            rivals = [other for other in processes if other is not names]
            without = climber.climb(climber.scan(position, rivals).position, names, most_steps=25)
            peak = max(
                peak, climber.climb(climber.scan(without.position, [names]).position), key=lambda p: p.log_density
            )
    return peak


def _fitted(inputs: Inputs, options: Options, plan: Plan, start: dict[str, float]) -> tuple[Description, Climber, Peak]:
    description = _trial(inputs, options, plan)
    climber = Climber(Posterior(description))
    return description, climber, _best_peak(climber, start)


def _without_scattering(plan: Plan) -> Plan:
    harmonics = {name: count for name, count in plan.harmonics.items() if name != TERMS["chromatic"].process}
    return dataclasses.replace(plan, terms=[name for name in plan.terms if name != "chromatic"], harmonics=harmonics)


def _in_par_units(description: Description, values: dict[str, float]) -> dict[str, float]:
    return {p["name"]: values[p["name"]] / p["scale_factor"] + p["offset"] for p in description.free}


def _search(inputs: Inputs, options: Options, notes: Notes) -> tuple[Plan, float | None]:
    """The plan, and ln B for a dip."""
    terms = offered_terms(inputs, notes)
    most = most_harmonics(int(epoch_numbers(np.asarray(inputs.toas.get_mjds().value)).max()) + 1)
    plan = Plan(terms, {str(TERMS[name].process): min(USUAL, most) for name in terms if TERMS[name].stem})
    description, climber, peak = _fitted(inputs, options, plan, {})
    factors: list[float] = []
    while "red" in terms and len(plan.dips) < _MOST_DIPS:
        indices = (0.0, -2.0, -4.0) if "white_dm" in terms else (0.0,)
        scan = scan_for_dip(climber.posterior, climber.points(peak.position), indices)
        factors.append(scan.ln_bayes_factor)
        if scan.ln_bayes_factor < _DETECTED_DIP:
            break
        plan.dips.append(scan.best)
        description, climber, peak = _fitted(inputs, options, plan, climber.values(peak.position))
    choice = choose_harmonics(description, climber.values(peak.position), plan.harmonics, most)
    if is_scattering_in_doubt(inputs, terms):
        simpler = _without_scattering(plan)
        other, climber, peak = _fitted(inputs, options, simpler, choice.values)
        rival = choose_harmonics(other, climber.values(peak.position), simpler.harmonics, most)
        # Each parameter that the data leave free lowers the log-density by that of a standard normal at its peak.
        unused = (len(description.free) - len(other.free)) * np.log(2 * np.pi) / 2
        if choice.log_density + unused < rival.log_density + _DETECTED:
            plan, description, choice = simpler, other, rival
            notes.add(
                "--auto-noise does not offer chromatic, since the radio frequencies lie in one band, and these data do "
                "not tell scattering from DM noise. The DM noise stands for both."
            )
    plan.harmonics, plan.values = choice.harmonics, _in_par_units(description, choice.values)
    return plan, factors[0] if factors else None


def _make_optional(description: Description, plan: Plan, notes: Notes) -> dict[str, OptionalTerm]:
    records, terms = {p["name"]: p for p in description.header["parameters"]}, dict[str, OptionalTerm]()
    for name in plan.terms:
        term = TERMS[name]
        if not can_be_switched(records.get(term.amplitude)):
            notes.add(f"The term {name} is not optional, since {term.amplitude} is not sampled under a uniform prior.")
            continue
        add_switch(description, records[term.amplitude])
        harmonics = plan.harmonics.get(term.process or "")
        terms[name] = {
            "amplitude": term.amplitude,
            "shape": list(term.shape),
            "process": term.process,
            "harmonics": harmonics,
        }
    return terms


def build_with_search(inputs: Inputs, options: Options, notes: Notes) -> tuple[Inputs, Description]:
    """In place of `build`, and inside `pint_environment` too. Returns the inputs with the lines that were added."""
    if not options.marginalize_gp_noise:
        raise InputError("auto_noise marginalises every process. Leave out marginalize_gp_noise=False.")
    plan, dip_factor = _search(inputs, options, notes)
    inputs, (description, *_), options, dips = _build(inputs, options, plan, notes)
    terms = _make_optional(description, plan, notes)
    content = as_json(noise_model_content(options.noise_model))
    description.header["noise_search"] = {
        "terms": terms,
        "dips": dips,
        "ln_bayes_factor_of_dip": dip_factor,
        "noise_model": content,
    }
    if terms:
        offered = [name + (f" ({t['harmonics']} harmonics)" if t["harmonics"] else "") for name, t in terms.items()]
        notes.add(f"--auto-noise frees the white noise of each backend, and averages over {listed(offered, 9)}.")
    for number, dip in zip(dips, plan.dips, strict=True):
        notes.add(
            f"An exponential dip between MJD {dip.after:.1f} and {dip.before:.1f} is sampled, as EXPDIPEP_{number} …"
        )
    return inputs, description
