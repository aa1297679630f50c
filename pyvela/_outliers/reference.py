"""The weights that the sampler sees. They are found by expectation–maximisation, at the peak of the posterior."""

import numpy as np

from pyvela._description import Description
from pyvela._input.inputs import Inputs
from pyvela._input.text import counted
from pyvela._input.tim.copy import tim_lines
from pyvela._model.posterior.pulsar import Posterior
from pyvela._noise_search.climb import Climber
from pyvela._noise_search.sources import noise_alone, noise_sources
from pyvela._notes import Notes
from pyvela._outliers.mixture import INFLATIONS, Mixture, nearest_states, scores_at
from pyvela._outliers.weights import with_factors
from pyvela._types import Array
from pyvela.errors import InputError

_ROUNDS, _SWEEPS = 20, 40
_MOST_SUSPECTS = 100
_SUSPECT = 3.0
"""The least leave-one-out residual of a suspect, in standard deviations."""
_LEAST_FACTOR = 1.05
_NOBODY = np.empty(0, dtype=int)


def _sizes(posterior: Posterior, point: Array, factors: Array) -> Array:
    """Of the leave-one-out residuals."""
    found = scores_at(posterior.engine, point, factors, _NOBODY)
    is_tested = found.information * found.variances * factors > 1e-8
    return np.abs(found.score) / np.sqrt(np.where(is_tested, found.information, np.inf))


def _suspects(priorities: Array) -> np.ndarray:
    first = np.argsort(-priorities, kind="stable")[:_MOST_SUSPECTS]
    return np.sort(first[priorities[first] > _SUSPECT])


def _next_factors(posterior: Posterior, point: Array, factors: Array, rng: np.random.Generator) -> Array:
    """Each gives its measurement its mean weight. The worst is drawn first, and so clears its neighbours."""
    sizes = _sizes(posterior, point, factors)
    suspects = _suspects(np.maximum(sizes, (factors > 1) * (_SUSPECT + rng.random(len(factors)) / 10)))
    mixture = Mixture(scores_at(posterior.engine, point, factors, suspects), factors, suspects)
    states, order, factors = nearest_states(factors[suspects]), np.argsort(-sizes[suspects]), factors.copy()
    drawn = np.mean([mixture.sweep(states, order, rng) for _ in range(_SWEEPS)][_SWEEPS // 4 :], axis=0)
    factors[suspects] = 1 / (drawn @ (1 / INFLATIONS))
    return np.where(factors < _LEAST_FACTOR, 1.0, factors)


def _reference(description: Description) -> tuple[Array, np.ndarray]:
    """The factors and the suspects."""
    plain, rng = Posterior(noise_alone(description)), np.random.default_rng(0)
    posterior, factors, values = plain, np.ones(description.ntoas * (1 + description.wideband)), dict[str, float]()
    for _ in range(_ROUNDS):
        climber = Climber(posterior, exact=True)
        position = climber.summit(climber.position_of(values), noise_sources(posterior.description)).position
        values, point = climber.values(position), climber.points(position)
        before, factors = factors, _next_factors(posterior, point, factors, rng)
        posterior = Posterior(with_factors(plain.description, factors))
        if np.abs(np.log(factors / before)).max() < 0.3:
            break
    # Where two measurements disagree, the one that has kept its weight may be the culprit after all.
    sizes = np.maximum(_sizes(plain, point, np.ones(len(factors))), _sizes(posterior, point, factors))
    return factors, _suspects(np.where(factors > 1, sizes.max() + _SUSPECT + 1 / factors, sizes))


def with_outliers(description: Description, inputs: Inputs, notes: Notes) -> Description:
    """A copy with the reference weights, and with the tim file's lines, from which a run writes its own."""
    if any(component["type"] == "SampledProcess" for component in description.header["components"]):
        raise InputError(
            "outliers needs every process marginalised, since each measurement is judged by what the others predict. "
            "Leave out marginalize_gp_noise=False."
        )
    factors, suspects = _reference(description)
    description = with_factors(description, factors)
    lines, rows = tim_lines(inputs.files[1], inputs.dialect, inputs.places) if inputs.files else ([], [])
    description.header["outliers"] = {"suspects": suspects.tolist(), "tim": lines, "tim_rows": rows}
    notes.add(
        f"--outliers takes most of the weight from {counted(int((factors > 2).sum()), 'measurement')} in the "
        "likelihood. After the run, the samples are corrected for the doubt over which are outliers."
    )
    return description
