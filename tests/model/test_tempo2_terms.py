"""Each of tempo2's timing terms against its formula."""

import numpy as np
import pytest
from simulate import BASE, EQUATORIAL, simulate
from tempo2_formulas import (
    CIRCULAR,
    DAY,
    ECCENTRIC,
    KPC,
    MAS,
    SUN,
    TCB,
    TDB,
    YEAR,
    K,
    advance,
    assert_same,
    suffixed,
)

from pyvela import SPNTA
from pyvela.errors import InputError

PER_YEAR = MAS / (YEAR * DAY)
NODES, T2_CIRCULAR, T2_ECCENTRIC = (54000, 54800, 55900), "BINARY T2\n" + CIRCULAR, "BINARY T2\n" + ECCENTRIC


def years(p):
    return (p.site - 54800) / YEAR


def decay(p, size, days):
    since = np.maximum(p.since(55000), 0)
    return -100 * size * days * DAY * (1 - np.exp(-since / (days * DAY)))


def braking(p, n=2.5, f0=0.01, f1=-1e-17):
    t = p.since(54700)
    return -100 * (n * f1**2 / f0 * t**3 / 6 + n * (2 * n - 1) * f1**3 / f0**2 * t**4 / 24)


TERMS = {
    "BRAKE 2.5": braking,
    "GLEP_2 55000\nGLF0D2_2 1e-11\nGLTD2_2 300\nGLF0D3_2 -2e-11\nGLTD3_2 50": lambda p: (
        decay(p, 1e-11, 300) + decay(p, -2e-11, 50)
    ),
    "WAVE_FREQ 0.3\nWAVE2 1e-4 0": lambda p: -1e-4 * np.sin(4 * np.pi * 0.3 * p.since(54700) / (YEAR * DAY)),
    "SIFUNC 2 0\nIFUNC1 54000 0.1 0\nIFUNC2 55000 -0.3 0": lambda p: -np.interp(p.site, [54000, 55000], [0.1, -0.3]),
    "DSHK 0.002": lambda p: (60**2 + 110**2) * (PER_YEAR * p.since(54600)) ** 2 * 0.002 * KPC / 2,
    "PMRV 9000": lambda p: 9000 * (PER_YEAR * p.since(54600)) ** 2 * (-60 * p.east + 110 * p.north),
    "PMRA2 0.2\nPMDEC2 -0.3": lambda p: (
        -MAS * (p.since(54600) / (YEAR * DAY)) ** 2 * (0.2 * p.east - 0.3 * p.north) / 2
    ),
    "DM_S1YR 3e-3\nDM_C1YR -2e-3": lambda p: p.dispersed(
        3e-3 * np.sin(2 * np.pi * years(p)) - 2e-3 * np.cos(2 * np.pi * years(p))
    ),
    "DMMODEL 21.4 0\nDMOFF 54800 -2e-3\n_DM 54000 3e-3 1e-4\n_CM 55000 1\nDMOFF 55900 1e-3\nDM2 1e-4\n"
    "DMX_0001 1\nDMXR1_0001 54000\nDMXR2_0001 55000": lambda p: p.dispersed(
        0.1 + np.interp(p.site, NODES, [3e-3, -2e-3, 1e-3]) + 1e-4 * years(p) ** 2 / 2
    ),
    "NE_SW_SIN 3": lambda p: p.wind(-3 * np.cos(2 * np.pi * (p.site - 58818) / 4018)),
    "NE_SW_IFUNC 0\n_NE_SW 54000 2 1\n_NE_SW 54800 9 1\n_NE_SW 55900 -1 1": lambda p: p.wind(
        np.interp(p.site, NODES, [2, 9, -1])
    ),
    "FDDC 40\nFDDI 2.3": lambda p: 40 / p.mhz**2.3,
    "GAUSEP_1 55000\nGAUSAMP_1 1e-3\nGAUSSIG_1 200\nGAUSINDEX_1 -1.5\nGAUSEP_3 54000\nGAUSAMP_3 -1e-4\nGAUSSIG_3 90": (
        lambda p: (
            -1e-3 * (p.mhz / 1400) ** -1.5 * np.exp(-((p.since(55000) / (200 * DAY)) ** 2) / 2)
            + 1e-4 * np.exp(-((p.since(54000) / (90 * DAY)) ** 2) / 2)
        )
    ),
    "TNChromIdx 4\nCM 1e-6\nCM3 2e-8": lambda p: (1e-6 + 2e-8 * years(p) ** 3 / 6) * (p.mhz / 1400) ** -4,
    "TNChromIdx 3\nCM2 2e-8\nDM_SERIES POLY": lambda p: 2e-8 * years(p) ** 2 * (p.mhz / 1400) ** -3,
    "TNChromIdx 4\nCM 50\nCM2 2\nFDJUMP2 -f A 1e-5": lambda p: (
        2 * years(p) ** 2 / (K * p.mhz**4) + 1e-5 * (p.mhz / 1000) ** 2 * (p.flags == "A")
    ),
    "FDJUMP_SCALE LOG\nFDJUMP1 NAME s1 1e-5\nFDJUMPDM -f B 1e-3": lambda p: (
        1e-5 * np.log(p.mhz / 1000) * np.isin(np.arange(40), [1, *range(10, 20)]) + p.dispersed(1e-3 * (p.flags == "B"))
    ),
    "JUMP -f A 1e-3\nJUMP -F B 1e-2": lambda p: -1e-3 * (p.flags == "A"),
}


@pytest.mark.parametrize("lines", TERMS, ids=lambda lines: lines.split()[0])
def test_term(slow_pulsar, lines):
    expected = TERMS[lines](slow_pulsar)
    assert np.ptp(expected) > 1e-7
    assert_same(slow_pulsar.delay(lines), expected)


def harmonics(p, last):
    phase = p.circular_phase()
    shapes = {k: (-1) ** (k // 2) * (np.sin if k % 2 else np.cos)(k * phase) for k in range(3, last + 1)}
    return 4e-6 * sum(0.7 ** (k - 3) * shape / k for k, shape in shapes.items())


def absorbed(p, q=0.7):
    sin, cos2 = np.sin(p.circular_phase()), np.cos(2 * p.circular_phase())
    return -2e-6 / q**3 * (np.log(1 + q * q - 2 * q * sin) + 2 * q * sin - q * q * cos2)


def circular_kopeikin(p):
    phase = p.circular_phase()
    along = np.cos(phase) + (-3e-6 * np.cos(2 * phase) + 2e-6 * np.sin(2 * phase)) / 2
    across = np.sin(phase) + (-3e-6 * np.sin(2 * phase) - 2e-6 * np.cos(2 * phase)) / 2
    shapiro = -2 * 0.3 * SUN * np.log(1 - np.sin(np.radians(110)) * np.sin(phase))
    return p.kopeikin(54500.12, 2.12, along, across, 110, 40) + shapiro


def eccentric_kopeikin(p, sini):
    anomaly, _, place = p.eccentric_place()
    shapiro = -2 * 0.3 * SUN * np.log(1 - 0.21 * np.cos(anomaly) - sini * place.imag)
    return p.kopeikin(54500.12, 9.12, place.real, place.imag, 70, 200) + shapiro


def mss(p):
    _, true, place = p.eccentric_place()
    theta = true * 7.65 * DAY / (2 * np.pi)
    return (1e-14 * theta + 1e-22 * theta**2 / 2) * place.imag + 9.12 * 2e-23 * theta**2 / 2 * place.real


ORBITS = [
    (T2_CIRCULAR, "H3 1e-6\nSTIG 0.7", absorbed),
    (T2_CIRCULAR, "H3 1e-6\nH4 0.7e-6\nSTIG 0.2", lambda p: harmonics(p, 4)),
    (T2_CIRCULAR, "H3 1e-6\nH4 0.7e-6\nNHARM 9", lambda p: harmonics(p, 9)),
    (T2_CIRCULAR, "A0 1e-6\nB0 2e-6", lambda p: 1e-6 * np.sin(p.circular_phase()) + 2e-6 * np.cos(p.circular_phase())),
    (T2_CIRCULAR, "M2 -0.3\nSINI 0.9", lambda p: 2 * 0.3 * SUN * np.log(1 - 0.9 * np.sin(p.circular_phase()))),
    (T2_CIRCULAR, "M2 0.3\nSINI KIN\nKIN 110\nKOM 40", circular_kopeikin),
    (T2_ECCENTRIC, "M2 0.3\nSINI KIN\nKIN 70\nKOM 200", lambda p: eccentric_kopeikin(p, np.sin(np.radians(70)))),
    (T2_ECCENTRIC, "M2 0.3\nSINI 0.5\nKIN 70\nKOM 200", lambda p: eccentric_kopeikin(p, 0.5)),
    ("BINARY MSS\n" + ECCENTRIC, "XDOT 1e-14\nX2DOT 1e-2\nOM2DOT 2e-3", mss),
]


@pytest.mark.parametrize(("orbit", "lines", "formula"), ORBITS, ids=[lines[-16:] for _, lines, _ in ORBITS])
def test_term_of_an_orbit(slow_pulsar, orbit, lines, formula):
    found = slow_pulsar.delay(orbit + lines) - slow_pulsar.delay(orbit)
    assert_same(found, formula(slow_pulsar), 3e-9)  # a change of the axis also passes through the time of emission


def test_the_orbits_of_t2_add_and_are_not_nested(slow_pulsar):
    orbits = [ECCENTRIC + "GAMMA 1e-3\n", CIRCULAR + "M2 0.3\nSINI KIN\nKIN 110\nKOM 40\n"]
    orbits += [CIRCULAR.replace("2.34", "0.9") + "H3 1e-6\nSTIG 0.7\n", ECCENTRIC.replace("7.65", "31") + "XDOT 3\n"]
    together = "".join(map(suffixed, orbits, ("", "_2", "_3", "_4")))
    apart = sum(slow_pulsar.delay("BINARY T2\n" + orbit) for orbit in orbits)
    assert_same(slow_pulsar.delay("BINARY T2\n" + together), apart)


def test_a_term_of_many_turns_keeps_the_pulses_right(tmp_path):
    parfile, timfile = simulate(tmp_path, BASE + EQUATORIAL + "BINARY ELL1\n" + CIRCULAR, count=30)
    first = "BINARY T2\nPB 1\nA1 0\nTASC 55000\nEPS1 0\nEPS2 0\n" + suffixed(CIRCULAR, "_3")
    switches = "EPHVER 5\nNE_SW 0\nPLANET_SHAPIRO N\nCORRECT_TROPOSPHERE N\n"
    parfile.write_text(parfile.read_text() + switches)
    expected = SPNTA(parfile, timfile)
    parfile.write_text(BASE.replace("PHOFF 0 1", "") + EQUATORIAL + switches + first)
    found = SPNTA(parfile, timfile)
    residuals = found.time_residuals(found.default_params)
    assert_same(residuals, expected.time_residuals(expected.default_params))
    assert abs(residuals.mean()) < 1e-6


def test_satjump_moves_the_time_and_not_the_earths_rotation(slow_pulsar):
    p, spin = slow_pulsar, [0, 0, 2 * np.pi / 86164.1]
    toas = p.base.toas_pint
    site = toas.table["mjd"][0].location.get_gcrs_posvel(type(toas.table["mjd"][0])(p.site, format="mjd"))[0]
    turning = np.cross(spin, site.xyz.T.to_value("lsec"))
    orbital = toas.table["ssb_obs_vel"].quantity.to_value("lsec / s") - turning
    expected = -2.0 * (p.flags == "A") * (1 + (orbital * p.direction).sum(1))
    slowing = 1 - 1e-15 * p.since(54700)
    assert_same(p.delay("SATJUMP -f A 2.0"), expected * slowing, 2e-8)  # of 2.6 µs; the pole has moved since 2000


def test_dmmodel_fits_constrained_nodes(slow_pulsar):
    mjds = np.linspace(53500, 56500, 14)
    nodes = "".join(f"DMOFF {mjd} 1e-4 1e-4\n" for mjd in mjds)
    spnta = slow_pulsar.load(
        TDB + "DMMODEL DM 1\nCONSTRAIN DMMODEL\n" + nodes, analytic_marginalized_params=["DMOFF_", "PHOFF"]
    )
    names = spnta.marginalized_param_names.tolist()
    assert [sum(name.startswith(stem) for name in names) for stem in ("DMOFF", "CMOFF")] == [13, 5]

    hats = np.transpose([np.interp(slow_pulsar.site, mjds, row) for row in np.eye(14)])
    x = 2 * np.pi * (mjds - 54700) / YEAR
    removed = [x**0, x, x**2, np.sin(x), np.cos(x), x * np.sin(x), x * np.cos(x), np.sin(2 * x), np.cos(2 * x)]
    allowed = [np.linalg.svd(np.array(shapes))[2][len(shapes) :].T for shapes in ([x**0], removed)]
    basis = np.hstack([slow_pulsar.dispersed(1.0)[:, None] * hats @ allowed[0], hats @ allowed[1], np.ones((40, 1))])
    point = spnta.default_params
    errors, residuals = spnta.scaled_toa_uncertainties(point), spnta.time_residuals(point)
    fit = basis @ np.linalg.lstsq(basis / errors[:, None], residuals / errors, rcond=None)[0]
    np.testing.assert_allclose(spnta.whitened_time_residuals(point), residuals - fit, atol=1e-9)


def test_tcb_is_tdb_in_other_seconds(slow_pulsar):
    """A TCB file made by hand from a TDB one, with the lag of 65.5 µs and with and without dilated frequencies."""
    rate = 1 + np.longdouble("1.55051979176e-8")

    def epoch(mjd):
        return (np.longdouble(mjd) + np.longdouble(6.55e-5) / DAY - 43144.0003725) * rate + 43144.0003725

    def par(rate, epoch, dm):
        values = {"F0": np.longdouble("0.01") / rate, "F1": -1e-17 / rate**2, "PEPOCH": epoch("54700"), "DM": dm}
        values |= {"PB": 0.1 * rate, "A1": 5 * rate, "TASC": epoch("54500"), "EPS1": 0, "EPS2": 0}
        values |= {"GLEP_1": epoch("55000"), "GLF0_1": 1e-10 / rate, "WAVEEPOCH": epoch("55000"), "WAVE_OM": 0.1 / rate}
        kept = [line for line in TCB.splitlines() if line.split()[0] not in values]
        lines = [f"{name} {np.format_float_positional(np.longdouble(value))}" for name, value in values.items()]
        return "\n".join([*kept, *lines, "BINARY ELL1", "WAVE1 1e-3 0", "PHOFF 0 1\n"])

    expected = advance(slow_pulsar.load(par(1, np.longdouble, 300) + "UNITS TDB"))
    assert_same(advance(slow_pulsar.load(par(rate, epoch, 300 / rate))), expected, 2e-9)
    assert_same(advance(slow_pulsar.load(par(rate, epoch, 300 * rate) + "DILATEFREQ N")), expected, 2e-9)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("GLEP_1 55000\nGLF0D2_1 1e-12", "GLF0D2_1 needs a positive decay time"),
        ("GAUSEP_1 55000\nGAUSAMP_1 1e-6", "needs GAUSSIG_1"),
        ("DMMODEL DM 0\nDMOFF 55000 0\n_DM 55000 1", "two DMOFF nodes have the same MJD"),
        (T2_CIRCULAR + suffixed(ECCENTRIC.replace("0.21", "1.5"), "_3"), "no finite phase"),
        ("EXPEP_1 55000\nEXPPH_1 1e-5\nEXPTAU_1 50", "needs EXPINDEX_1"),
    ],
)
def test_faults(slow_pulsar, lines, message):
    with pytest.raises(InputError, match=message):
        slow_pulsar.load(TDB + lines)
