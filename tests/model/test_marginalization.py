"""Timing parameters that are marginalised analytically, against dense algebra on PINT's residuals."""

import numpy as np
import pytest
from agreement import moves, with_wide_priors
from reference import Reference, assert_lnlike_differences_match, dense_lnlike
from simulate import ECLIPTIC, EQUATORIAL, simulate_toas
from timing_cases import DMX, FD_JUMPS, TOPOCENTRIC_TZR, free, par, ranges

from pyvela.errors import InputError

NOISE = "EFAC -f A 1.2 1\nEQUAD -f B 0.7 1\nTNREDAMP -13.2 1\nTNREDGAM 3.1\nTNREDC 5"
SPIN = free(F0=245.4261196898081, F1=-5.38e-16, F2=1e-27)


def points(spnta):
    """The par values, then each parameter moved."""
    x = spnta.default_params
    noise = np.array([name.startswith(("EFAC", "EQUAD", "TN")) for name in spnta.param_names])
    return np.vstack([x, x + np.where(noise, np.diag(0.05 * x), 0.1 * moves(spnta))])


@pytest.mark.parametrize("wideband", [False, True], ids=["narrowband", "wideband"])
def test_all(wideband):
    lines = [
        NOISE,
        DMX,
        FD_JUMPS,
        free(DM=21.3, DM1=1e-4, FD1=1e-5, FD2=1e-6),
        "JUMP -f A 1e-5 1\nFDJUMPDM -f C 1e-3 1",
    ]
    sky = ECLIPTIC if wideband else EQUATORIAL
    text = par(*lines, "DMJUMP -f B 1e-3 1" * wideband, sky=sky, spin=SPIN, tzr=TOPOCENTRIC_TZR)
    spnta = with_wide_priors(*simulate_toas(text, wideband=wideband), analytic_marginalized_params=["all"])
    assert {name[:2] for name in spnta.param_names} == {"PM", "PX", "EF", "EQ", "TN"}
    assert not any("degenerate" in note for note in spnta.notes)
    assert_lnlike_differences_match(spnta, Reference(spnta), points(spnta))


def test_gaussian_priors_by_name_and_prefix():
    stds = {"DMX_": 2e-5, "DMX_0002": np.float32(5e-5), "JUMP": 3e-7}
    model, toas = simulate_toas(par(NOISE, DMX, "JUMP -f A 1e-5 1"), count=40)
    options = {"analytic_marginalized_params": ["DMX_", "JUMP1"], "analytic_marginalized_param_prior_stds": stds}
    spnta = with_wide_priors(model, toas, **options)
    reference = Reference(spnta)
    names = [name for name in spnta.marginalized_param_names if name in model]
    variances = np.array([stds.get(name) or stds[model[name].prefix] for name in names], dtype=float) ** 2
    for x in points(spnta):
        residuals, sigma, processes = reference.system(x)
        expected = dense_lnlike(residuals, sigma, [*processes, (reference.timing, variances)], np.empty((40, 0)))
        assert spnta.lnlike(x) == pytest.approx(expected, abs=1e-3)


EVERYWHERE = ranges("DMXR1_", "DMXR2_", (53000, 54500), (54500.001, 55500), (55500.001, 57000))


@pytest.mark.parametrize(
    ("lines", "spare"),
    [
        (EVERYWHERE + free(DM=21.3, DMX_0001=1e-3, DMX_0002=0, DMX_0003=2e-3), "DM"),
        ("JUMP -f A 1e-5 1\nJUMP -f B 0 1\nJUMP -f C 2e-5 1", "JUMP3"),
    ],
    ids=["DM and DMX", "JUMP and PHOFF"],
)
def test_degenerate_columns_are_noted_and_change_nothing(lines, spare):
    model, toas = simulate_toas(par(NOISE, lines), count=40)
    degenerate = with_wide_priors(model, toas, analytic_marginalized_params=["all"])
    model[spare].frozen = True
    plain = with_wide_priors(model, toas, analytic_marginalized_params=["all"])
    assert any("degenerate" in note for note in degenerate.notes)
    assert np.isfinite(degenerate.get_marginalized_param_std(plain.default_params)).all()
    assert_lnlike_differences_match(degenerate, Reference(plain), points(plain))


@pytest.mark.parametrize(
    ("names", "stds", "message"),
    [(["PB"], {}, "PB cannot be"), (["dmx_"], {}, "did you mean DMX_"), (["F"], {"F": -1.0}, "positive number")],
)
def test_bad_requests(names, stds, message):
    model, toas = simulate_toas(par(), count=5)
    with pytest.raises(InputError, match=message):
        with_wide_priors(model, toas, analytic_marginalized_params=names, analytic_marginalized_param_prior_stds=stds)
