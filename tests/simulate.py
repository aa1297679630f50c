"""Small data sets made with PINT. They need no clock file, as the GMRT has none, beyond that of GPS."""

import io
import re
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.time import TimeDelta
from pint.models import get_model
from pint.toa import get_TOAs_array, merge_TOAs

from pyvela._input.environment import pint_environment

BASE = """
PSR J0000+0000
EPHEM DE440
CLK TT(TAI)
UNITS TDB
F0 245.4261196898081 1 1e-12
F1 -5.38e-16 1 1e-20
PEPOCH 55000
DM 21.3 1 1e-4
TZRMJD 55000.123
TZRSITE gmrt
TZRFRQ 1400
PHOFF 0 1
"""
EQUATORIAL = """
RAJ 07:40:45.79 1 1e-5
DECJ 36:20:33.5 1 1e-4
PMRA -10.3 1 0.02
PMDEC -31.0 1 0.03
PX 0.9 1 0.1
POSEPOCH 55100
"""
ECLIPTIC = """
ELONG 103.759136 1 1e-8
ELAT 14.102481 1 2e-8
PMELONG -2.7 1 0.02
PMELAT -32.4 1 0.03
PX 0.9 1 0.1
POSEPOCH 55100
"""


def frozen(par):
    """The lines of `BASE` or a sky with their fit flags and uncertainties taken off. PHOFF stays free."""
    return re.sub(r"(?m)^(?!PHOFF)(\S+ \S+) 1 .*", r"\1", par)


def simulate_toas(par, *, count=60, wideband=False, span=(53500, 56500), channels=1, seed=0, unusual=False):
    """PINT's model for the text of a par file, and TOAs with white noise that fit it.

    There are `count` observations of `channels` simultaneous TOAs each, not in order of time. They have the
    flags `-f A`, `B` or `C` and `-fe L` or `U`, errors near 1 µs, and frequencies from 400 to 2000 MHz.
    With `unusual`, the last four TOAs are barycentred, and two of them and the first TOA are at infinite frequency.
    """
    rng, total = np.random.default_rng(seed), count * channels
    mjds = np.repeat(rng.uniform(*span, count), channels)
    frequencies, errors = rng.uniform(400, 2000, total).round(3), rng.uniform(0.5, 2, total).round(3)
    backends = np.repeat(rng.choice(list("ABC"), count), channels)
    flags = [{"f": str(b), "fe": "L" if f < 1000 else "U"} for b, f in zip(backends, frequencies, strict=True)]
    sites = {"gmrt": slice(None)}
    if unusual:
        frequencies[[0, -2, -1]], sites = np.inf, {"gmrt": slice(-4), "ssb": slice(-4, None)}
    with pint_environment():
        model = get_model(io.StringIO(par), allow_T2=True, allow_tcb=True)
        planets = "PLANET_SHAPIRO" in model and bool(model.PLANET_SHAPIRO.value)
        common = {"ephem": "DE440", "include_bipm": False, "planets": planets}
        parts = [
            get_TOAs_array(mjds[rows], site, errors=errors[rows], freqs=frequencies[rows], flags=flags[rows], **common)
            for site, rows in sites.items()
        ]
        toas = merge_TOAs(parts) if unusual else parts[0]
        noise = rng.normal(0, errors * 1e-6)
        for _ in range(4):
            late = np.asarray(model.phase(toas, abs_phase=True).frac.value / model.F0.value, dtype=float)
            if np.abs(late - noise).max() < 1e-7:
                break
            toas.adjust_TOAs(TimeDelta((noise - late) * u.s))
        if wideband:
            dm_errors = rng.uniform(1e-4, 5e-4, total)
            dms = model.total_dm(toas).value + rng.normal(0, dm_errors)
            for flag, dm, error in zip(toas.table["flags"], dms, dm_errors, strict=True):
                flag["pp_dm"], flag["pp_dme"] = f"{dm:.10f}", f"{error:.8f}"
    return model, toas


def simulate(folder, par, *, name="psr", **options):
    """Write a par file and the TOAs of `simulate_toas`, and return their paths."""
    parfile, timfile = Path(folder, f"{name}.par"), Path(folder, f"{name}.tim")
    parfile.write_text(par)
    _, toas = simulate_toas(par, **options)
    with pint_environment():
        toas.write_TOA_file(timfile, include_info=False)
    return parfile, timfile
