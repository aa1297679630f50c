"""What TEMPO, tempo2 and TempoNest mean by a par file, where PINT would take it otherwise."""

import math
import re
from decimal import Decimal

from pyvela._input.par import Par
from pyvela._input.sites import site_name
from pyvela._input.text import listed, number
from pyvela._input.vocabulary import CONVENTIONS
from pyvela.errors import InputError

_PINT_ONLY_HAS = {"TIMEEPH": "FB90", "T2CMETHOD": "IAU2000B", "DILATEFREQ": "N"}


def _is_tempo2(par: Par) -> bool:
    return par.dialect.is_tempo2 and par.value("EPHVER") not in ("2", "TEMPO1") and not par.get("TEMPO1")


def _time_scale(par: Par) -> None:
    line = par.get("UNITS")
    if line is None:
        line = par.add("UNITS TCB" if _is_tempo2(par) else "UNITS TDB")
        why = "as in tempo2" if _is_tempo2(par) else "as in TEMPO and PINT"
        par.notes.add(f"{par.source} has no UNITS line, and is read as {line.value}, {why}.")
    line.value = {"SI": "TCB"}.get(line.value.upper(), line.value.upper())
    if line.value not in ("TCB", "TDB"):
        raise InputError(f"{line.where}: UNITS is {line.value}. Give TDB or TCB.")
    if line.value == "TCB":
        par.stale = True
        par.notes.add(f"The values in {par.source} are converted from TCB to TDB, and all results are in TDB.")


def _settings(par: Par) -> None:
    if line := par.get("DILATEFREQ"):
        line.value = "N" if number(line.value) == 0 else line.value
    replaced = []
    for name, only in _PINT_ONLY_HAS.items():
        if line := par.get(name):
            if line.value.upper() != only:
                replaced.append(f"{only} for {name} {line.value}")
            line.value = only
    if replaced:
        par.notes.add(f"PINT has only one choice, so it uses {listed(replaced)} in {par.source}.")
    if par.value("MODE") not in ("", "1"):
        par.notes.add(f"MODE {par.value('MODE')} in {par.source} is unused: TOAs are always weighted.")
    if number(par.value("PLANET_SHAPIRO")) < 0:
        par.notes.add(f"PLANET_SHAPIRO {par.value('PLANET_SHAPIRO')} in {par.source} is read as Y.")
    if line := par.get("TZRSITE"):
        site_name(line.value, line.where)
    for name in ("ECL", "EPHEM"):
        if (line := par.get(name)) and line.value.islower():
            line.value = line.value.upper()
    if line := par.get("FDJUMP_SCALE"):
        if line.value.upper() not in ("LOG", "LINEAR"):
            raise InputError(f"{line.where}: FDJUMP_SCALE is {line.value}. Give LOG or LINEAR.")
        if any(re.fullmatch(r"FD\d+JUMP", other.name) for other in par.lines):
            par.put(f"FDJUMPLOG {'Y' if line.value.upper() == 'LOG' else 'N'}")


def _dm_series(par: Par) -> None:
    """PINT's is a Taylor series. tempo2 also has a plain polynomial, which was once its only form."""
    series = par.value("DM_SERIES")
    if series not in ("", "TAYLOR", "POLY"):
        raise InputError(f"{par.source}: DM_SERIES is {series}. Give TAYLOR or POLY.")
    terms = [line for line in par.lines if re.fullmatch(r"DM\d+", line.name) and int(line.name[2:]) > 1]
    names = listed([line.name for line in terms])
    if terms and series == "POLY":
        for line in terms:
            factorial = math.factorial(int(line.name[2:]))
            line.value = str(Decimal(line.value) * factorial)
            line.uncertainty = line.uncertainty and str(Decimal(line.uncertainty) * factorial)
        par.notes.add(f"{par.source} has DM_SERIES POLY, so {names} is converted to the terms of a Taylor series.")
    elif terms and not series and _is_tempo2(par):
        par.notes.add(
            f"{par.source} has no DM_SERIES, and {names} is read as in a Taylor series. "
            "Add DM_SERIES POLY if the file is from a tempo2 that left out the factorials."
        )


def _tempo2_habits(par: Par) -> None:
    if par.get("ELONG") and not par.get("ECL"):
        par.add("ECL IERS2003")
        par.notes.add(f"{par.source} is from tempo2 and has no ECL line, so it gets tempo2's obliquity, IERS2003.")


def _tempo_habits(par: Par) -> None:
    """PINT never writes NITS, and tempo2 always writes EPHVER."""
    if par.get("NITS") and par.value("BINARY") == "DDK" and par.get("KIN") and par.get("KOM"):
        kin, kom = 180 - float(par.value("KIN")), (90 - float(par.value("KOM"))) % 360
        par.notes.add(
            f"KIN and KOM in {par.source} are read as in PINT, in Damour and Taylor's convention. The file seems to "
            f"be from TEMPO, which uses the IAU's: if so, write KIN {kin:.10g} and KOM {kom:.10g}, or BINARY T2."
        )


def apply_conventions(par: Par) -> None:
    _time_scale(par)
    _settings(par)
    _dm_series(par)
    if _is_tempo2(par):
        _tempo2_habits(par)
    else:
        _tempo_habits(par)
    par.remove(*CONVENTIONS)
