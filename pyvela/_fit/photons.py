"""Whether photons pulse, by the H test, and whether the template and the timing model fit them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from pyvela._description.photons import TEMPLATE_PREFIX
from pyvela._fit.judgement import Fit, judge
from pyvela._input.photons.template import Gaussians
from pyvela._julia.photons import photon_scores
from pyvela._model.photons.template import OFFSET, template_at
from pyvela._model.posterior.pulsar import Posterior
from pyvela._types import Array

_HARMONICS = 20
LEAST_H = 25.0
"""Noise passes it with a probability of exp(−0.4 H), which is 5 × 10⁻⁵ (de Jager & Büsching 2010, A&A 517, L9)."""
_H_PER_PARAMETER = 13.0
"""What a fit to noise may add for each parameter: the worth of 200 trials."""
_MOST_BINS, _PHOTONS_PER_BIN, _GRID = 50, 30, 2**14
_UNLIKELY, _LARGE = 1e-6, 2.0
"""A χ² is poor if it is both so unlikely, and so large for each degree of freedom."""
_SHARE_OF_PULSE = 0.15
"""A few Gaussians never match a bright pulsar in detail. They fail if they miss this share of the pulse's power."""
_MOST_STRETCHES, _PHOTONS_PER_STRETCH = 16, 50


def running_h(phases: Array, weights: Array, counts: ArrayLike) -> Array:
    """The weighted H statistic (Kerr 2011, ApJ 732, 38) of the first so many photons, for each of `counts`."""
    last = np.asarray(counts) - 1
    turn, terms, powers = np.exp(2j * np.pi * phases), weights.astype(complex), []
    for _ in range(_HARMONICS):
        terms *= turn
        powers.append(np.abs(np.cumsum(terms)[last]) ** 2)
    z = 2 * np.cumsum(powers, axis=0) / np.cumsum(weights**2)[last]
    return np.max(z - 4 * np.arange(_HARMONICS)[:, None], axis=0)


def h_test(posterior: Posterior, point: ArrayLike) -> float:
    weights = posterior.description.photon_weights
    return float(running_h(posterior.photon_phases(point), weights, [len(weights)])[0])


def lack_of_pulsation(posterior: Posterior, fitted: ArrayLike | None = None) -> str | None:
    """The reason, unless the photons pulse at the par values or at a `fitted` point, which is by default the mode."""
    if (at_par := h_test(posterior, posterior.parameters.defaults)) >= LEAST_H:
        return None
    reason = f"The H statistic is {at_par:.1f} at the par values, where a detection needs {LEAST_H:.0f}."
    if not (count := sum(not name.startswith(TEMPLATE_PREFIX) for name in posterior.photon_parameters)):
        return reason
    least = LEAST_H + _H_PER_PARAMETER * count
    after = h_test(posterior, posterior.mode.point if fitted is None else fitted)
    return None if after >= least else f"{reason} A fit takes it to {after:.1f}, where a detection needs {least:.0f}."


def template_chi2(phases: Array, weights: Array, template: Gaussians) -> tuple[float, int]:
    """Of the weighted counts, in bins that expect equally many. Returns the degrees of freedom too."""
    bins, grid = int(np.clip(len(phases) // _PHOTONS_PER_BIN, 2, _MOST_BINS)), np.linspace(0, 1, _GRID + 1)
    pulsed = np.append(0, np.cumsum(template.profile((grid[1:] + grid[:-1]) / 2))) / _GRID

    def expected(power: int) -> Array:
        """The sum of this power of the weights, up to each phase of the grid."""
        return np.sum(weights ** (power + 1)) * pulsed + np.sum(weights**power * (1 - weights)) * grid

    edges = np.interp(np.linspace(0, expected(2)[-1], bins + 1), expected(2), grid)
    edges[[0, -1]] = 0.0, 1.0
    mean, variance = (np.diff(np.interp(edges, grid, expected(power))) for power in (1, 2))
    return float(np.sum((np.histogram(phases % 1, edges, weights=weights)[0] - mean) ** 2 / variance)), bins - 1


def drift_chi2(posterior: Posterior, point: Array) -> tuple[float, int]:
    """Of the score tests for a shift of the pulse in each of some stretches of time, and its degrees of freedom."""
    description = posterior.description
    place = posterior.parameters.names.tolist().index(OFFSET)
    scores = photon_scores(posterior.engine, point, [place], description.nphotons)[0]
    count = int(np.clip(len(scores) // _PHOTONS_PER_STRETCH, 2, _MOST_STRETCHES))
    stretches = np.array_split(scores[np.argsort(description.photon_mjds)] - scores.mean(), count)
    return float(sum(part.sum() ** 2 / (part @ part or 1.0) for part in stretches)), count - 1


def _is_poor(chi2: float, freedom: int) -> bool:
    return bool(chi2 > _LARGE * freedom and chdtrc(freedom, chi2) < _UNLIKELY)


def with_photons(toas: Fit | None, posterior: Posterior, point: ArrayLike) -> Fit:
    """The checks of any photons, added to those of any TOAs."""
    description, point = posterior.description, posterior.engine.as_point(point)
    if toas is not None and not description.nphotons:
        return toas
    phases, template = posterior.photon_phases(point), template_at(description, point)
    chi2, freedom = template_chi2(phases, description.photon_weights, template)
    problems, warnings = [] if toas is None else toas.problems, []
    if reason := lack_of_pulsation(posterior, point):
        problems.append(f"The photons show no significant pulsation, so they measure nothing. {reason}")
    elif _is_poor(*(drift := drift_chi2(posterior, point))):
        problems.append(
            f"The photons' pulse wanders in phase: χ² is {drift[0]:.0f} for {drift[1] + 1} stretches of time. Look at "
            "the phaseogram. Free more parameters, start from a better par file, or add spin noise with --gp-noise."
        )
    elif _is_poor(chi2, freedom):
        found = f"χ² is {chi2:.0f} for {freedom} degrees of freedom."
        if chi2 - freedom > _SHARE_OF_PULSE * h_test(posterior, point):
            remedy = "Give a better one, or auto."
            if description.photon_weights.min() < 1:
                remedy += " If auto fails too, the weights may be wrong. Those of --weightcol CALC are only estimates."
            problems.append(f"The template does not fit the folded photons: {found} {remedy}")
        else:
            warnings.append(f"The template misses fine detail of the pulse, as is usual for a bright pulsar: {found}")
    own = Fit(reduced_chi2=chi2 / freedom, checks=[]) if toas is None else toas
    return Fit(own, ok=not problems, problems=problems, warnings=warnings, template_reduced_chi2=chi2 / freedom)


def judge_all(posterior: Posterior, point: ArrayLike) -> Fit:
    """Whether the model fits its TOAs and its photons."""
    return with_photons(judge(posterior, point).fit if posterior.description.ntoas else None, posterior, point)
