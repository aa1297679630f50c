"""The notation, the derived quantities and the spectra of the report."""

import re
from decimal import Decimal
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import Angle
from noise_reference import variances
from pint import Tsun, derived_quantities

from pyvela._description import Description
from pyvela._description.parameters import plain_parameter
from pyvela._output.plots.power import _log_density
from pyvela._output.report.derived import derived
from pyvela._output.report.estimates import Estimate, Limit
from pyvela._output.report.latex import value_cell
from pyvela._output.report.notation import digits

SUN = float(Tsun.to_value(u.s))


@pytest.mark.parametrize(
    ("estimate", "cell"),
    [
        (Estimate("PX", "", 0.8349, (0.041, 0.043)), "0.835(42)"),
        (Estimate("F0", "", 3.2e-13, (1.1e-13, 1.1e-13), offset=245.5), "245.50000000000032(11)"),
        (Estimate("F1", "", -5.38012e-16, (2.3e-20, 2.3e-20)), r"-5.38012(23) \times 10^{-16}"),
        (Estimate("X", "", 12345.0, (996.0, 996.0)), r"1.23(10) \times 10^{4}"),
        (Estimate("X", "", -1e-9, (0.5, 0.5)), "0.00(50)"),
        (Estimate("M2", "", 0.26, (0.02, 0.05)), "0.260^{+0.050}_{-0.020}"),
        (Estimate("X", "", 3e-7, (1e-7, 2e-7)), r"(3.0^{+2.0}_{-1.0}) \times 10^{-7}"),
        (Estimate("PB", "", 1.5, (1e-9, 2e-9)), "1.5000000000({}^{+20}_{-10})"),
        (Estimate("TNREDAMP", "", -16, (1, 1), limit=Limit("<", -13.712)), "< -13.7"),
        (Estimate("PEPOCH", "", 0.0, offset=55000.0), "55000"),
        (Estimate("RAJ", "", 24 - 1e-9, (1e-3 / 3600,) * 2), "00{:}00{:}00.0000(10)"),
        (Estimate("DECJ", "", -0.5 + 1e-9, (0.25 / 3600,) * 2), "-00{:}30{:}00.00(25)"),
    ],
)
def test_a_value_as_a_paper_prints_it(estimate, cell):
    assert value_cell(estimate) == f"${cell}$"


def test_any_value_and_error_can_be_read_back():
    rng = np.random.default_rng(0)
    for _ in range(500):
        value = rng.normal() * 10.0 ** rng.integers(-25, 9)
        error = abs(value) * 10 ** rng.uniform(-12, 2)
        cell = value_cell(Estimate("X", "", value, (error, error)))
        number, count, power = re.fullmatch(r"\$(\S+)\((\d\d)\)(?: \\times 10\^\{(.*)\})?\$", cell).groups("0")
        step = 10.0 ** (int(power) - len(number.partition(".")[2]))
        assert abs(float(f"{number}e{power}") - value) <= 0.51 * step and abs(int(count) * step - error) <= 0.51 * step
    for name, unit, value in zip(["RAJ", "DECJ"] * 50, [u.hourangle, u.deg] * 50, rng.uniform(0, 24, 100), strict=True):
        value -= 12 * (name == "DECJ")
        assert Angle(str(digits(name, Decimal(value), 1e-7)), unit).value == pytest.approx(value, abs=1e-8)


def run_with(**values):
    """Results in which each array is sampled, and each number is fixed. The units are internal."""
    sampled = {name: value for name, value in values.items() if np.ndim(value)}
    parameters = [
        plain_parameter(name) | ({} if name in sampled else {"role": "frozen", "default": value})
        for name, value in values.items()
    ]
    return SimpleNamespace(
        _description=Description({"parameters": parameters}, {}),
        param_names=np.array(list(sampled)),
        samples_raw=np.transpose(list(sampled.values())),
        **{f"marginalized_param_{key}": np.empty(0) for key in ("names", "medians", "stds")},
    )


@pytest.mark.parametrize("form", ["SINI", "SHAPMAX", "KIN", "STIGMA", "H4", "MTOT"])
def test_the_masses_are_pints_in_every_form_of_the_shapiro_delay(form):
    rng, period, axis = np.random.default_rng(1), 12.327 * u.d, 9.2308 * u.lsec
    companion, angle = rng.normal(0.26, 0.01, 4000), np.radians(rng.normal(80, 1, 4000))
    pulsar = derived_quantities.pulsar_mass(period, axis, companion * u.Msun, angle * u.rad).value
    mass, ratio = companion * SUN, np.tan(angle / 2)
    shape = {
        "SINI": {"M2": mass, "SINI": np.sin(angle)},
        "SHAPMAX": {"M2": mass, "SHAPMAX": -np.log(1 - np.sin(angle))},
        "KIN": {"M2": mass, "KIN": angle},
        "STIGMA": {"H3": mass * ratio**3, "STIGMA": ratio},
        "H4": {"H3": mass * ratio**3, "H4": mass * ratio**4},
        "MTOT": {"M2": mass, "MTOT": mass + pulsar * SUN},
    }[form]
    orbit = {"FB0": 1 / period.to_value(u.s)} if form == "H4" else {"PB": period.to_value(u.s)}
    found = {row.name: row for row in derived(run_with(A1=axis.value, **orbit, **shape), []).estimates}
    expected = {"Inclination": np.degrees(angle), "Companion mass": companion, "Pulsar mass": pulsar}
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert (found[name].median, found[name].std) == pytest.approx((np.median(values), values.std()), rel=1e-6)


def test_what_is_not_detected_gives_a_limit_or_nothing():
    spread = np.linspace(0.5, 1.5, 4001)
    (distance,) = derived(run_with(PX=2 * spread), []).estimates
    assert distance.median == pytest.approx(0.5) and not distance.limit
    assert derived(run_with(PX=2 * spread), ["PX"]).estimates[0].limit == (">", pytest.approx(1 / 2.9))
    orbit = {"A1": 9.23, "PB": 1e6, "SINI": spread / 2}
    found = derived(run_with(M2=0.2 * SUN * spread, **orbit), ["M2"])
    assert not found.estimates and "not detected" in found.remarks[0]
    found = derived(run_with(M2=0.02 * SUN * spread, **orbit), [])
    assert "Pulsar mass" not in [row.name for row in found.estimates] and "negative" in found.remarks[-1]


def test_the_drawn_spectra_are_those_that_the_likelihood_is_tested_against():
    f, law = np.array([0.5, 1, 2]) * 3e-9, {"type": "PowerLaw", "amplitude": "A", "index": "G"}
    rho, alpha = ([f"P_{key}_{k:04}" for k in (1, 2, 3)] for key in ("RHO", "ALPHA"))
    values = {"A": -14.2, "G": 3.3, "P_LOGFB": -8.5, "P_KAPPA": 0.2, "P_DELTA": 0.4}
    values |= dict(zip(rho + alpha, [-6, -7, -7.5, 0.5, 2, 3], strict=True))
    bend = {"high_index": "P_DELTA", "log_break": "P_LOGFB", "smoothness": "P_KAPPA"}
    for name, spectrum in {
        "power_law": law,
        "broken_power_law": {"type": "BrokenPowerLaw", "low": law, **bend},
        "free_spectrum": {"type": "FreeSpectrum", "log_rho": rho},
        "t_process": {"type": "TProcess", "power_law": law, "weights": alpha},
    }.items():
        (found,) = 10 ** _log_density(spectrum, f, lambda key: np.array([[values[key]]]))
        np.testing.assert_allclose(found * np.diff(f, prepend=0), variances(name, f, values, "P", (-14.2, 3.3)))
