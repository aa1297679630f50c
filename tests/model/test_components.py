"""Every timing component against PINT, on data that include barycentred and infinite-frequency TOAs."""

import numpy as np
import pytest
from agreement import (
    assert_derivatives_match_differences,
    assert_equal_to_pint,
    assert_plain_numbers_agree,
    with_wide_priors,
)
from pint.pulsar_ecliptic import OBL
from reference import TIME_TOLERANCE, Reference
from simulate import ECLIPTIC, simulate_toas
from timing_cases import BINARIES, CASES, CIRCLE, KEPLER, ROTATION, SHAPIRO, SPIN, free, par


def assert_all_checks(spnta):
    assert_equal_to_pint(spnta)
    assert_derivatives_match_differences(spnta)
    assert_plain_numbers_agree(spnta)


@pytest.mark.parametrize("case", CASES)
def test_component(case):
    wideband = case not in BINARIES | ROTATION
    assert_all_checks(with_wide_priors(*simulate_toas(CASES[case], count=30, wideband=wideband, unusual=True)))


@pytest.mark.parametrize(
    "orbit",
    [
        "BINARY ELL1\n" + free(A1=0.06, TASC=51000.01, EPS1=1e-5, EPS2=2e-5, FB0=1 / 7200, FB1=3e-20, FB2=-1e-28),
        "BINARY DD\n" + free(A1=1.415, T0=51000.01, ECC=0.088, OM=87, OMDOT=21.3, PB=1 / 12, PBDOT=-2e-12) + SHAPIRO,
    ],
    ids=["black widow", "double neutron star"],
)
def test_two_hour_orbit_over_twenty_years(orbit):
    text = par(orbit, spin=free(F0=622.1220258, F1=-6.5e-15))
    assert_all_checks(with_wide_priors(*simulate_toas(text, count=40, span=(51000, 58305))))


def test_shapiro_delay_with_its_first_harmonics_absorbed():
    model, toas = simulate_toas(par("BINARY ELL1H\nPB 1.53", CIRCLE, free(H3=2e-6, STIGMA=0.85)), count=30)
    full = with_wide_priors(model, toas)
    model.components["BinaryELL1H"].ell1h_shapiro = "absorbed"
    model.setup()
    absorbed = with_wide_priors(model, toas)
    assert np.ptp(absorbed.time_residuals(full.default_params) - full.time_residuals(full.default_params)) > 1e-5
    assert_equal_to_pint(absorbed)


def test_every_obliquity():
    model, toas = simulate_toas(par(sky=ECLIPTIC), count=20)
    found = {}
    for name in OBL:
        model.ECL.value = name
        spnta = with_wide_priors(model, toas)
        found[name] = spnta.time_residuals(spnta.default_params)
        assert np.abs(found[name] - Reference(spnta).time_residuals(spnta.default_params)).max() < TIME_TOLERANCE
    assert np.ptp(found["IERS2003"] - found["IERS2010"]) > 50 * TIME_TOLERANCE


def test_barycentred_data_need_no_position():
    model, toas = simulate_toas(par("BINARY DD\nPB 12.327", KEPLER, spin=SPIN), count=12, unusual=True)
    for component in ("SolarSystemShapiro", "AstrometryEquatorial"):
        model.remove_component(component)
    assert_all_checks(with_wide_priors(model, toas[-4:]))


@pytest.mark.parametrize(
    ("case", "name", "value"),
    [
        ("DDGR", "M2", 0.9),  # sin i > 1
        ("DDGR", "M2", 2.9),  # more than the total mass
        ("DDS", "SHAPMAX", -0.1),
        ("DDH", "STIGMA", 0.0),
        ("outer DD", "ECC_2", 1.0),
        ("outer DD", "SINI_2", 1.001),
        ("solar wind, shallow", "SWP", 1.0),
        ("slow exponential dip", "EXPDIPTAU_1", 30.0),  # shorter than its onset
        ("young pulsar with glitches", "GLTD_1", -1.0),
    ],
)
def test_unphysical_values_have_no_likelihood(case, name, value):
    spnta = with_wide_priors(*simulate_toas(CASES[case], count=10))
    x, k = spnta.default_params, list(spnta.param_names).index(name)
    x[k] = value * spnta.scale_factors[k]
    lnpost, gradient = spnta.lnpost_and_gradient(x)
    assert spnta.lnlike(x) == lnpost == -np.inf
    assert not gradient.any()
