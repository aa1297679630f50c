"""What the noise lines of a par file mean to the program that wrote them."""

import math

from pyvela._input.par import Par
from pyvela.errors import InputError

TEMPONEST_DM_AMPLITUDE = math.log10(2.41e-4 * 1400**2 / math.sqrt(12 * math.pi**2))
"""By how much TempoNest's log-amplitude exceeds PINT's. It is that of the DM, and has no factor of 12π²."""


def _white_noise(par: Par) -> None:
    for line in list(par.lines):
        if line.name in ("TNGLOBALEF", "TNGLOBALEQ") and float(line.value) == 0:
            par.lines.remove(line)
            par.notes.add(f"{line.label} 0 in {par.source} means that there is none, as in tempo2.")
        elif line.name in ("EFAC", "DMEFAC", "TNGLOBALEF") and float(line.value) <= 0:
            raise InputError(f"{line.where}: {line.label} is {line.value}. Give it a positive value, such as 1.")
        elif line.name in ("EQUAD", "DMEQUAD", "ECORR") and float(line.value) < 0:
            par.notes.add(
                f"{line.label} is {line.value} at {line.where}. Only its square counts, so the sign is dropped; "
                "it is not read as a logarithm."
            )
            line.value = line.value.removeprefix("-")


def drop_copied_equads(par: Par) -> None:
    """PINT copies each TNEQ to an EQUAD, and writes both. Only one may count."""
    equads = {tuple(map(str.lower, line.mask)): line for line in par.lines if line.name == "EQUAD"}
    for tneq in [line for line in par.lines if line.name == "TNEQ"]:
        if equad := equads.get(tuple(map(str.lower, tneq.mask))):
            microseconds = float(equad.value)
            is_copy = microseconds > 0 and abs(math.log10(microseconds) - 6 - float(tneq.value)) < 1e-6
            unused, used = (equad, tneq) if is_copy and not equad.free else (tneq, equad)
            par.lines.remove(unused)
            par.notes.add(f"{unused.label} in {par.source} is unused, since {used.label} gives the same noise.")


def _dm_amplitude(par: Par) -> None:
    if line := par.get("TNDMAMP"):
        given = line.value
        line.convert(shift=-TEMPONEST_DM_AMPLITUDE)
        par.notes.add(
            f"TNDMAmp {given} in {par.source} is on TempoNest's scale. Priors and results are on PINT's, which is "
            f"{TEMPONEST_DM_AMPLITUDE:.4f} lower, and where it is {float(line.value):.4f}."
        )


def settle_noise(par: Par) -> None:
    _white_noise(par)
    drop_copied_equads(par)
    if par.dialect.is_tempo2:
        _dm_amplitude(par)
