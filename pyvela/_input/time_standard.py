"""The CLK line: the time standard that the TOAs are referred to."""

import re

from pint.observatory import bipm_default

from pyvela._input.par import Par
from pyvela._input.tempo2_clocks import Tempo2Clocks, realization
from pyvela.errors import InputError

_OF_PINT = re.compile(r"TT\((TAI|BIPM\d+)\)")
_NATIONAL = ("UTC(NIST)", "PTB", "AT1")


def _not_a_standard(par: Par, clock: str) -> InputError:
    return InputError(
        f"{par.source}: CLK {clock} is not a time standard. Give TT(TAI), or one such as TT({bipm_default})."
    )


def _as_pint(par: Par, clock: str) -> str:
    if _OF_PINT.fullmatch(clock):
        return clock
    if clock in ("TAI", "UNCORR"):
        used = "TT(TAI)"
    elif re.fullmatch(r"|(TT|UTC)(\([\w()]+\))?|PTB|AT1", clock):
        used, par.stale = f"TT({bipm_default})", par.stale or bool(clock)
    else:
        raise _not_a_standard(par, clock)
    fault = f"CLK {clock}, which PINT lacks" if clock else "no CLK line"
    par.notes.add(f"{par.source} has {fault}, so the TOAs are referred to {used}.")
    return used


def _as_tempo2(par: Par, clock: str) -> str:
    if _OF_PINT.fullmatch(clock):
        return clock
    if clock == "UNCORR":
        par.notes.add(f"{par.source} has CLK UNCORR, so no site, GPS or BIPM correction is applied, as in tempo2.")
        return clock
    standard = f"TT({clock})" if clock in _NATIONAL else clock
    if standard.startswith("TT"):
        if realization(standard):
            par.notes.add(f"The TOAs are referred to {standard}. PINT lacks that, so its par files will say TT(TAI).")
            return standard
        fault, par.stale = f"CLK {clock}, and no clock file leads from TAI to {standard}", True
    else:
        fault = f"CLK {clock}, which is no TT" if clock else "no CLK line"
    par.notes.add(f"{par.source} has {fault}, so the TOAs are referred to TT(TAI), as in tempo2.")
    return "TT(TAI)"


def settle_time_standard(par: Par) -> Tempo2Clocks | None:
    """Leave a CLK line that PINT has. For a file of tempo2's, return the corrections that take the place of PINT's."""
    clock = par.value("CLOCK")
    if re.fullmatch(r"TT\(BIP.*\d\)", clock) and not _OF_PINT.fullmatch(clock):
        raise _not_a_standard(par, clock)
    used = _as_tempo2(par, clock) if par.dialect.is_tempo2 else _as_pint(par, clock)
    (par.get("CLOCK") or par.add("CLK TT(TAI)")).value = used if _OF_PINT.fullmatch(used) else "TT(TAI)"
    return Tempo2Clocks(used, par.notes) if par.dialect.is_tempo2 else None
