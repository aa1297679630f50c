"""Sums of weights that are held as their logarithms."""

import numpy as np
from scipy.special import logsumexp

from pyvela._types import Array


def log_means(logs: Array, axis: int) -> Array:
    found: Array = logsumexp(logs, axis=axis) - np.log(logs.shape[axis])
    return found


def log_mean(logs: Array) -> float:
    """Of them all, whatever their shape."""
    return float(logsumexp(logs) - np.log(logs.size))


def effective_count(log_weights: Array) -> float:
    return float(np.exp(2 * logsumexp(log_weights) - logsumexp(2 * log_weights)))
