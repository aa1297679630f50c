"""A generalised least-squares fit of the timing model, for the cheat priors."""

from typing import NamedTuple

from pyvela._julia.engine import Engine
from pyvela._model.describe import Translation


class Estimate(NamedTuple):
    """In par-file units. The uncertainty is zero for a parameter that others make redundant."""

    change: float
    uncertainty: float


def linear_fit(translation: Translation, names: list[str]) -> dict[str, Estimate]:
    """Fit these free parameters in one linear step, with all others and the noise at their par values.

    The conditional distribution of marginalised parameters is just that fit.
    """
    description = translation.describe(names, {})
    for parameter in description.free:
        parameter["role"] = "frozen"
    engine = Engine(description)
    fit = engine.conditional([])
    scales = {p["name"]: p["scale_factor"] for p in description.with_role("marginalized")}
    return {
        amplitude.name: Estimate(mean / scales[amplitude.name], std / scales[amplitude.name])
        for amplitude, mean, std in zip(engine.amplitudes, fit.mean.tolist(), fit.std.tolist(), strict=True)
        if amplitude.name in scales
    }
