"""Noise that is put into the TOAs and DMs comes out of the posterior."""

import astropy.units as u
import numpy as np
from astropy.time import TimeDelta
from noise_reference import DenseNoise, analysis, simulated_toas

from pyvela._input.environment import pint_environment
from pyvela._sampling import SamplerOptions, start_sampler

LINES = "ECORR -f A 2\nTNSWAMP -6\nTNSWGAM 1\nTNSWC 8\n"
NOISE_MODEL = {
    "processes": {
        "SCAT": {"kind": "chromatic", "harmonics": 8, "free": {"AMP": -13.3, "IDX": 4.4}, "frozen": {"GAM": 2}},
        "SYS": {
            "kind": "achromatic",
            "flag": ["-f", "B"],
            "harmonics": 8,
            "free": {"AMP": -12.3},
            "frozen": {"GAM": 2},
        },
    },
    "dm_correlation": {"free": {"A": 0.7, "B": -0.6, "C": 0.0}},
}
WIDEST = {
    "ECORR1": 0.6,
    "TNSWAMP": 0.6,
    "SCAT_AMP": 0.2,
    "SCAT_IDX": 0.2,
    "SYS_AMP": 0.2,
    "DMCORR1": 0.2,
    "DMCORR2": 0.2,
}
"""Each is a small part of the prior's standard deviation, so a posterior within it has found the signal."""


def test_injected_noise_is_recovered(tmp_path):
    toas, rng = simulated_toas(tmp_path, wideband=True, count=100)[1], np.random.default_rng(0)
    options = {"analytic_marginalized_params": ["PHOFF", "F", "DM"]}
    quiet = analysis(toas, LINES, NOISE_MODEL, **options)
    truth, dense = quiet.default_params, DenseNoise(quiet, NOISE_MODEL)
    delays, dms = (dense.draw(truth, rng) - dense.residuals(truth)).reshape(2, -1)
    with pint_environment():
        toas.adjust_TOAs(TimeDelta(delays * u.s))
    for flags, dm in zip(toas.table["flags"], dms, strict=True):
        flags["pp_dm"] = f"{float(flags['pp_dm']) + dm:.10f}"
    spnta = analysis(toas, LINES, NOISE_MODEL, **options)
    sampler = start_sampler(spnta._engine, SamplerOptions(name="nuts", seed=0, chains=2))
    sampler.advance(sampler.info()["warm_up"])
    draws = sampler.advance(300).points.reshape(-1, spnta.ndim)
    assert np.abs((draws.mean(axis=0) - truth) / draws.std(axis=0)).max() < 3.5
    widths = dict(zip(spnta.param_names, spnta.rescale_samples(draws).std(axis=0), strict=True))
    assert {name: widths[name] for name, widest in WIDEST.items() if widths[name] > widest} == {}
