"""The optimal statistic, marginalised over the noise (Vigeland et al. 2018), as `summary.json` holds it."""

import numpy as np

from pyvela._julia.array_engine import Overlap, PairEstimates
from pyvela._model.array.model import ArrayModel
from pyvela._model.array.settings import BINARY_INDEX
from pyvela._types import Array, Json

PERCENTILES = (5, 50, 95)
_BINS = 10
_CURVE_POINTS = 91


def own_indices(model: ArrayModel, points: Array) -> Array | float:
    """The index of each point's common process; NaN for a free spectrum."""
    if model.settings.spectrum != "power_law":
        return np.nan
    return points[:, -1] if model.settings.gamma is None else model.settings.gamma


def _fit(found: PairEstimates, overlap: Overlap) -> Json:
    amplitude, sigma = found.fit(overlap)
    snr = np.percentile(amplitude / sigma, PERCENTILES)
    return {"snr": snr[1], "snr_percentiles": snr, "amplitude_squared": np.percentile(amplitude, PERCENTILES)}


def _binned(found: PairEstimates, angles: Array) -> Json:
    """Each bin has as many pairs as the next, weighted by their inverse variances. The draws count equally."""
    rows = []
    for pairs in np.array_split(np.argsort(angles), min(_BINS, len(angles))):
        weights = found.sigma[:, pairs] ** -2
        total = weights.sum(axis=1)
        angle, rho = ((weights * values).sum(axis=1) / total for values in (angles[pairs], found.rho[:, pairs]))
        rows.append([np.degrees(angle.mean()), rho.mean(), np.mean(total**-0.5), len(pairs)])
    return dict(zip(("degrees", "rho", "sigma", "pairs"), map(list, zip(*rows, strict=True)), strict=True))


def marginalized_statistic(model: ArrayModel, points: Array) -> Json:
    """Over draws from the uncorrelated model. It looks for the index that was fixed, or else for 13/3."""
    engine, gamma = model.engine(), BINARY_INDEX if model.settings.gamma is None else model.settings.gamma
    found, degrees = engine.pair_estimates(points, gamma), np.linspace(0, 180, _CURVE_POINTS)
    own = found if model.settings.gamma is not None else engine.pair_estimates(points, own_indices(model, points))
    return _fit(found, Overlap.hd) | {
        "gamma": gamma,
        "draws": len(points),
        "snr_at_sampled_spectrum": _fit(own, Overlap.hd)["snr"],
        "monopole": _fit(found, Overlap.monopole),
        "dipole": _fit(found, Overlap.dipole),
        "binned": _binned(found, engine.pair_angles),
        "curve": {"degrees": degrees, "hd": engine.overlaps(Overlap.hd, np.radians(degrees))},
    }
