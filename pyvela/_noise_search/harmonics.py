"""How many harmonics each process needs."""

from collections.abc import Mapping
from typing import NamedTuple

from pyvela._description import Description
from pyvela._model.posterior.pulsar import Posterior
from pyvela._noise_search.climb import Climber

COUNTS = (5, 10, 20, 30, 50, 70, 100, 150, 200)
USUAL = 30
_LEAST_GAIN, _MOST_LOSS = 2.0, 0.5
"""In log-density, from more harmonics and from fewer."""
_RIVALS = ("PLRED", "PLDM", "PLCHROM")
"""One that lost at the peak needs no harmonics there. But with too few it could not take the winner's place."""


class Choice(NamedTuple):
    harmonics: dict[str, int]
    """By the name of a process."""
    values: dict[str, float]
    log_density: float
    """At those values, which are the peak."""


def most_harmonics(epochs: int) -> int:
    """Two amplitudes for each epoch would be white noise, which has terms of its own."""
    return max(count for count in COUNTS if 2 * count <= epochs or count == COUNTS[0])


def _with_harmonics(description: Description, counts: Mapping[str, int]) -> Description:
    changed = description.editable()
    for process in changed.fourier_processes:
        process["harmonics"] = counts.get(process["name"], process["harmonics"])
    return changed


def choose_harmonics(description: Description, values: dict[str, float], counts: dict[str, int], most: int) -> Choice:
    """From the `counts` by process and the `values` at their peak, the same for the fewest that do as well."""

    def peak(counts: dict[str, int], start: dict[str, float], enough: float) -> tuple[float, dict[str, float]]:
        climber = Climber(Posterior(_with_harmonics(description, counts)))
        position = climber.position_of(start)
        if (density := float(climber.log_densities(position[None])[0])) > enough:
            return density, start
        found = climber.climb(position, most_steps=25)
        return found.log_density, climber.values(found.position)

    density = peak(counts, values, -float("inf"))[0]
    ladders = {name: [count for count in COUNTS if count <= most] for name in counts}
    for name in counts:  # downwards first, as that makes every later trial cheaper
        best = density
        for count in reversed([count for count in ladders[name] if count < counts[name]]):
            trial = peak(counts | {name: count}, values, best - _MOST_LOSS)
            if trial[0] < best - _MOST_LOSS:
                break
            counts, (density, values), best = counts | {name: count}, trial, max(best, trial[0])
            ladders[name] = [lower for lower in ladders[name] if lower <= count]
    for name in counts:
        for count in [count for count in ladders[name] if count > counts[name]]:
            trial = peak(counts | {name: count}, values, float("inf"))
            if trial[0] < density + _LEAST_GAIN:
                break
            counts, (density, values) = counts | {name: count}, trial
    least = min(max((count for name, count in counts.items() if name in _RIVALS), default=0), USUAL)
    return Choice({name: max(count, least * (name in _RIVALS)) for name, count in counts.items()}, values, density)
