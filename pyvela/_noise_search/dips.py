"""Looking for an exponential dip: pulses that suddenly come early, and recover over weeks or months."""

from typing import NamedTuple

import numpy as np

from pyvela._description.observing_epochs import epoch_numbers
from pyvela._julia.scores import Carrier, DenseColumns, scores
from pyvela._model.log_weights import log_mean, log_means
from pyvela._model.posterior.pulsar import Posterior
from pyvela._types import Array

AMPLITUDES = (1e-9, 1e-2)
"""In seconds at 1400 MHz. The prior is uniform in the logarithm."""
DECAYS = (10.0, 1000.0)
"""In days, likewise."""
_DECAYS = np.geomspace(*DECAYS, 5)
_MOST_BINS = 200
_MARGIN = 0.05
"""In days, between the range of a dip's epoch and the TOAs on either side."""


class Dip(NamedTuple):
    """Its epoch lies between the MJDs `after` and `before`, where there is no TOA."""

    after: float
    before: float
    amplitude: float
    decay: float
    exponent: float
    """The delay goes as the radio frequency to this power."""


class Scan(NamedTuple):
    ln_bayes_factor: float
    """Of one more dip, anywhere, with the rest of the noise as it is."""
    best: Dip


def _log_factors(score: Array, information: Array) -> Array:
    """For each template, averaged over the prior of its amplitude. A dip makes the residuals negative."""
    amplitudes = np.geomspace(*AMPLITUDES, 200)
    gains = -score[..., None] * amplitudes - 0.5 * information[..., None] * amplitudes**2
    return log_means(gains, axis=-1)


def _templates(times: Array, onsets: Array, decay: float) -> Array:
    lags = times - onsets[:, None]
    return np.where(lags >= 0, np.exp(-np.abs(lags) / decay), 0.0)


def _matrix(posterior: Posterior, point: Array, shapes: Array) -> tuple[Array, Array]:
    matrix = scores(posterior.engine, point, [DenseColumns(Carrier.TOA, shapes)], []).matrix
    return matrix[:-1, -1], matrix[:-1, :-1]


def scan_for_dip(posterior: Posterior, point: Array, indices: tuple[float, ...]) -> Scan:
    """First on bins of epochs, whose scores serve every template, and then on the epochs about the best bin."""
    mjds, ratios = posterior.description.mjds, posterior.description.radio_frequencies / 1400
    epochs = epoch_numbers(mjds)
    bins = epochs * min(_MOST_BINS, epochs.max() + 1) // (epochs.max() + 1)
    members, times = bins == np.arange(bins.max() + 1)[:, None], np.bincount(bins, mjds) / np.bincount(bins)
    factors = np.empty((len(indices), len(_DECAYS), len(times) - 1))
    for k, index in enumerate(indices):
        score, information = _matrix(posterior, point, members * ratios**index)
        for j, decay in enumerate(_DECAYS):
            templates = _templates(times, times[1:], decay)
            factors[k, j] = _log_factors(templates @ score, np.einsum("ab,ab->a", templates @ information, templates))
    k, j, onset = map(int, np.unravel_index(factors.argmax(), factors.shape))
    near = np.unique(epochs[(np.abs(bins - onset - 1) <= 1) & (epochs > 0)])
    starts = np.array([mjds[epochs == epoch].min() for epoch in near])
    score, information = _matrix(posterior, point, _templates(mjds, starts, _DECAYS[j]) * ratios ** indices[k])
    best = int(_log_factors(score, np.diag(information)).argmax())
    after, before = float(mjds[epochs < near[best]].max()) + _MARGIN, float(starts[best]) - _MARGIN
    amplitude = np.clip(-score[best] / information[best, best], 2 * AMPLITUDES[0], AMPLITUDES[1] / 2)
    dip = Dip(after, before, float(amplitude), float(np.clip(_DECAYS[j], 1.5 * DECAYS[0], DECAYS[1] / 1.5)), indices[k])
    return Scan(log_mean(factors), dip)
