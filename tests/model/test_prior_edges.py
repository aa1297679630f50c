"""Default ranges that suit the pulsar, and telling a clipped posterior from an upper limit."""

import numpy as np
import pytest
from scipy import stats

from pyvela._description.parameters import plain_parameter
from pyvela._model.priors.defaults import default_prior
from pyvela._model.priors.edges import edge_warnings
from pyvela._model.priors.limits import upper_limits
from pyvela._model.priors.widen import needed_widenings

QUANTILES = (np.arange(4000) + 0.5) / 4000


def spin(period, derivative):
    values = {"F0": 1 / period, "F1": -derivative / period**2}
    return {name: plain_parameter(name) | {"default": value} for name, value in values.items()}


def with_default(name):
    return plain_parameter(name) | {"prior": default_prior(plain_parameter(name), spin(0.003, 1e-20))}


def cut_normal(mean, std, lower, upper):
    return stats.truncnorm((lower - mean) / std, (upper - mean) / std, mean, std).ppf(QUANTILES)


@pytest.mark.parametrize(
    ("period", "derivative", "amplitude", "index"),
    [
        (0.003, 1e-20, [-18, -9], [0, 7]),
        (0.003, -1e-19, [-18, -9], [0, 7]),
        (0.059, 9e-18, [-18, -9], [0, 7]),
        (0.016, 5e-14, [-20, -3], [0, 20]),
        (0.5, 0.0, [-20, -3], [0, 20]),
    ],
)
def test_red_noise_ranges_follow_the_spin(period, derivative, amplitude, index):
    of_a_process = plain_parameter("LOW_AMP") | {"meaning": "AMP"}
    parameters = plain_parameter("TNREDAMP"), plain_parameter("TNREDGAM"), of_a_process
    assert [default_prior(p, spin(period, derivative))["args"] for p in parameters] == [amplitude, index, amplitude]


@pytest.mark.parametrize(
    ("name", "values", "warning", "is_limit"),
    [
        ("TNREDAMP", cut_normal(-8.96, 0.09, -18, -9), "upper edge of its default prior, Uniform(-18, -9)", False),
        ("TNREDAMP", cut_normal(-9.15, 0.09, -18, -9), "upper edge", False),
        ("TNREDAMP", cut_normal(-13, 0.3, -18, -9), None, False),
        ("TNREDAMP", -18 + 4 * QUANTILES, None, True),
        ("TNREDAMP", np.r_[cut_normal(-13, 0.1, -18, -9), -18 + 5 * QUANTILES[::3]], None, True),
        ("TNREDGAM", cut_normal(8.2, 1.5, 0, 7), "upper edge", False),
        ("TNREDGAM", 7 * QUANTILES, None, False),
        ("TNREDGAM", cut_normal(0.2, 0.5, 0, 7), None, False),
        ("EQUAD", 10 ** (-3 + 2 * QUANTILES), None, True),
        ("EQUAD", cut_normal(0.3, 0.05, 1e-3, 100), None, False),
        ("EQUAD", cut_normal(150, 20, 1e-3, 100), "upper edge", False),
        ("PHOFF", cut_normal(0.5, 0.1, -0.5, 0.5), None, False),
        ("EFAC", cut_normal(3.0, 0.3, 0, 9), "far in the tail", False),
        ("EFAC", cut_normal(3.0, 0.03, 0, 9), None, False),
    ],
)
def test_a_default_prior_that_shapes_the_answer(name, values, warning, is_limit):
    parameter, samples = with_default(name), values[:, None]
    lines = edge_warnings([parameter], samples)
    assert [warning in line and "(-P)" in line for line in lines] == ([True] if warning else [])
    assert upper_limits([parameter], samples) == ({name: np.quantile(values, 0.95)} if is_limit else {})
    assert not needed_widenings([parameter], samples, [])
    parameter["prior"]["type"] = "user"
    assert not edge_warnings([parameter], samples)


def test_a_cheat_prior_is_widened_only_so_far():
    angle = plain_parameter("OM") | {
        "unit": "deg",
        "prior": {"distribution": "Uniform", "args": [10, 50], "type": "cheat"},
    }
    (first,) = needed_widenings([angle], 10 + 40 * QUANTILES[:, None], [])
    assert first["after"] == [-150, 210]
    assert not needed_widenings([angle], 10 + 40 * QUANTILES[:, None], [first] * 3)
    angle["prior"]["args"] = first["after"]
    assert not needed_widenings([angle], -150 + 360 * QUANTILES[:, None], [first])
