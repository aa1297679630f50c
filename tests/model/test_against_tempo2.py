"""Residuals against those of tempo2 itself, and fits against the values that it published."""

import importlib.util

import numpy as np
import pytest

from pyvela import SPNTA

RELEASES = [
    "epta_dr2new/J1751-2857",
    "ppta_dr3/J1902-5105",
    "jodrell/B0011+47",
    "jodrell/B1257+12",
    "jodrell/B1823-13",
    "utmost/J1600-3053",
    "utmost/J1909-3744",
    "utmost/J2241-5236",
]


@pytest.fixture
def faults(shared, monkeypatch):
    monkeypatch.setenv("PYVELA_CLOCK_DIR", str(shared / "clock"))
    spec = importlib.util.spec_from_file_location("bench_tempo2", shared.parent / "bench" / "tempo2.py")
    spec.loader.exec_module(bench := importlib.util.module_from_spec(spec))
    return bench.faults


@pytest.mark.slow
def test_the_simulated_cases(shared, faults):
    found, tried = faults([shared / "tempo2" / "cases"])
    assert found == {} and tried >= 74


@pytest.mark.slow
@pytest.mark.parametrize("folder", RELEASES)
def test_a_release(shared, faults, folder):
    assert faults([shared / "releases" / folder]) == ({}, 1)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["epta_dr2new/J0613-0200", "ppta_dr3/J1545-4550"])
def test_a_fit_gives_the_published_orbit(shared, folder):
    """With H3 and STIG in PINT's form, A1 and EPS1 of these land many σ away."""
    (parfile,), (timfile,) = ((shared / "releases" / folder).glob(files) for files in ("*.par", "*.tim"))
    spnta = SPNTA(parfile, timfile, ephem="DE440", clock_dir=shared / "clock", analytic_marginalized_params=["all"])
    moved = spnta.rescale_samples(spnta.maxpost_params) - spnta.rescale_samples(spnta.default_params)
    sigmas = {p["name"]: change / p["uncertainty"] for p, change in zip(spnta._description.free, moved, strict=True)}
    assert np.abs([sigmas[name] for name in ("PB", "A1", "TASC", "EPS1", "EPS2")]).max() < 1
