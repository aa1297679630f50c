"""Proposals for the Gibbs sweeps between NUTS's trajectories (`sampling/gibbs.jl`), fitted to earlier draws.

They change only at a few steps that lie ever further apart, and each is exact, so no draw has to be discarded
(adaptation increasingly rarely: Chimisov, Łatuszyński & Roberts 2018).
"""

from typing import NamedTuple

import numpy as np

from pyvela._sampling.diagnostics.mixing import mixing
from pyvela._sampling.samplers.groups import fit_groups, no_groups
from pyvela._types import Array

BINS = 12
_GOOD_AUTOCORR = 1.6
"""In steps. A coordinate that is slower gets more updates, and one that is faster gets fewer."""
_MOST_UPDATES = 10.0
_MOST_SHIFTED = 64
"""With more coordinates, the errors of the shifts add up to more than the shifts gain."""
_SHRINKAGE = 3.0
"""About the autocorrelation time of the draws, by which the noise in the mean of a bin is greater."""


class Proposals(NamedTuple):
    """The fields of `GibbsProposals`, with a first axis for the coordinate that is updated. All zero until fitted."""

    updates: Array
    """How many there are in a step, on average."""
    edges: Array
    """Of `BINS` bins of equal probability."""
    knots: Array
    """The mean of the coordinate in each bin."""
    shifts: Array
    """The mean of every other coordinate in each bin, less its overall mean."""
    groups: Array
    """These three are as in `Groups`."""
    centres: Array
    widths: Array


def unfitted(moved: int) -> Proposals:
    histograms = np.zeros((moved, BINS + 1)), np.zeros((moved, BINS)), np.zeros((moved, BINS, moved))
    return Proposals(np.zeros(moved), *histograms, *no_groups(moved))


def _regression(draws: Array, k: int, bins: list[np.ndarray]) -> Array:
    """The means in the bins of coordinate `k`, shrunk to zero as far as they are noise (James & Stein 1961).

    The shrinkage acts on whitened coordinates, so that a shift keeps to every narrow ridge.
    """
    others, leading = np.delete(draws, k, axis=1), draws[:, k]
    scatter = others - np.outer(leading, leading @ others / (leading @ leading))
    scales = scatter.std(axis=0)
    _, singular, axes = np.linalg.svd(scatter / scales / len(draws) ** 0.5, full_matrices=False)
    whitened = np.array([others[rows].mean(axis=0) for rows in bins]) / scales @ (axes.T / singular) @ axes
    whitened *= np.clip(1 - _SHRINKAGE * BINS / len(draws) / whitened.var(axis=0), 0, 1)
    return np.insert(whitened @ (axes.T * singular) @ axes * scales, k, 0.0, axis=1)


def _updates(recent: Array, before: Array, budget: float, cheap: np.ndarray) -> Array:
    """Share at most `budget` evaluations among the coordinates, by how slowly each has mixed with those `before`."""
    slowness, stds = mixing(recent, 0).autocorr / _GOOD_AUTOCORR, recent.std(axis=(0, 1))
    # In unbounded coordinates the prior has a width of 1. A fairly narrow peak may yet have a plateau, seldom visited.
    least = np.select([stds > 0.3, stds > 0.03], [0.7, 0.15], 0.0)
    if cheap.any():  # there are few trajectories, so every other coordinate needs these updates
        least, slowness = np.where(cheap, 0.02, 0.7), slowness / 2
    updates = np.clip((before + 0.3) * slowness - 0.5, least, _MOST_UPDATES)
    return updates * min(1.0, budget / max(updates.sum(), 1e-9))


def fit(
    history: Array, recent_steps: int, before: Proposals, budget: float, cheap: np.ndarray, *, grouped: bool
) -> Proposals:
    """From positions of shape (steps, chains, moved), of which the last `recent_steps` were made with `before`.

    The coordinates that are `cheap` have other updates too, which use the same proposals. With `grouped`, those that
    depend on each other also move together.
    """
    moved = history.shape[2]
    draws = history.reshape(-1, moved)
    if min(len(np.unique(column)) for column in draws.T) < max(4 * BINS, moved + 2):
        return before  # the chains have hardly moved
    centred, fitted = draws - draws.mean(axis=0), unfitted(moved)
    fitted.updates[:] = _updates(history[-recent_steps:], before.updates, budget, cheap)
    for k in np.flatnonzero(fitted.updates).tolist():
        bins = np.array_split(np.argsort(draws[:, k], kind="stable"), BINS)
        fitted.edges[k] = np.quantile(draws[:, k], np.linspace(0, 1, BINS + 1))
        fitted.knots[k] = [draws[rows, k].mean() for rows in bins]
        if not (np.diff(fitted.edges[k]).min() > 0 and np.diff(fitted.knots[k]).min() > 0):
            fitted.edges[k] = 0.0
        elif 1 < moved <= min(len(draws) / 8, _MOST_SHIFTED):
            fitted.shifts[k] = _regression(centred, k, bins)
    return fitted._replace(**fit_groups(draws)._asdict()) if grouped else fitted
