"""Which coordinates go together, and a kernel density for their joint proposals (`sampling/group_moves.jl`)."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from pyvela._types import Array

_LARGEST_GROUP, _CENTRES = 4, 500
_CLASSES = 4
"""Of equal probability, into which each coordinate is cut to measure its dependence on another."""
_LEAST_INFORMATION = 0.04
"""In nats, as from a correlation of about 0.3."""
_REACH = 0.12
"""A kernel reaches over about this share of the draws each way. So it is narrow in a peak and wide on a plateau."""


class Groups(NamedTuple):
    """With a first axis for the coordinate."""

    groups: Array
    """Its own number and those of its partners, counted from 1. Zeros follow, and stand for no group."""
    centres: Array
    widths: Array


def no_groups(moved: int) -> Groups:
    return Groups(np.zeros((moved, 1)), np.zeros((moved, 1)), np.ones((moved, 1)))


def _mutual_information(shares: Array) -> Array:
    """Of each two columns, given the share of the draws that lie below each."""
    count, moved = shares.shape
    members = ((_CLASSES * shares).astype(int)[..., None] == np.arange(_CLASSES)).reshape(count, -1).astype(float)
    joint, single = members.T @ members / count, members.mean(axis=0)
    terms: Array = special.rel_entr(joint, np.outer(single, single))
    return terms.reshape(moved, _CLASSES, moved, _CLASSES).sum(axis=(1, 3))


def _group(information: Array, first: int) -> list[int]:
    """Each next member is the coordinate that says most about those so far."""
    members = [first]
    while len(members) < _LARGEST_GROUP:
        shared = information[members].sum(axis=0)
        shared[members] = 0.0
        if shared.max() < _LEAST_INFORMATION:
            break
        members.append(int(shared.argmax()))
    return members


def fit_groups(draws: Array) -> Groups:
    """From positions of shape (draws, moved)."""
    shares = (stats.rankdata(draws, axis=0) - 0.5) / len(draws)
    information, groups = _mutual_information(shares), np.zeros((draws.shape[1], _LARGEST_GROUP))
    for k, row in enumerate(groups):
        if len(members := _group(information, k)) > 1:
            row[: len(members)] = np.add(members, 1)
    chosen = np.random.default_rng(0).permutation(len(draws))[:_CENTRES]
    ends = np.clip(shares[chosen].T[:, None] + [[-_REACH], [_REACH]], 0.0, 1.0)
    widths = [np.diff(np.quantile(column, end), axis=0)[0] / 2 for column, end in zip(draws.T, ends, strict=True)]
    return Groups(groups, np.ascontiguousarray(draws[chosen].T), np.maximum(widths, 1e-3 * draws.std(axis=0)[:, None]))
