"""A tim file's TOAs, with its commands applied."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pyvela._input.text import counted, excerpt, number, place, words_of
from pyvela._input.tim_files import TimFiles, TimLine
from pyvela._input.toa_checks import check_flags, check_measurements
from pyvela._input.toa_line import Arrival, parse_toa
from pyvela._notes import Notes
from pyvela.errors import InputError

_AT_REST = {
    **{"TIME": 0.0, "PHASE": 0.0, "EFAC": 1.0, "EQUAD": 0.0},
    **{"EMIN": 0.0, "EMAX": math.inf, "FMIN": 0.0, "FMAX": math.inf},
}
_REFUSED = {
    "T2EFAC": "Move it to the par file.",
    "T2EQUAD": "Move it to the par file.",
    "TRACK": "Give the TOAs pulse numbers (-pn), and remove it.",
    **dict.fromkeys(["GLOBAL_EFAC", "EFLOOR", "ESET", "SIGMA", "EMAP"], "Use EFAC and EQUAD, or remove it."),
    **dict.fromkeys(["PHA1", "PHA2", "DITHER", "SEARCH", "SIM", "ZAWGT"], "Remove it."),
}
_PAR_KEYWORDS = {"PSR", "PSRJ", "PSRB", "F0", "RAJ", "DECJ", "ELONG", "LAMBDA", "PEPOCH"}


class Tim(NamedTuple):
    files: list[Path]
    toas: list[Arrival]
    jumps: int
    """The number of blocks between JUMP commands. Their TOAs have the flag `-tim_jump` 1, 2 …"""


def _add_to_flag(toa: Arrival, key: str, amount: float) -> None:
    if amount:
        toa.flags[key] = repr(float(toa.flags.get(key, 0)) + amount)


@dataclass
class _Commands:
    """What the commands so far do to the next TOA. They hold across files, as in TEMPO and PINT."""

    notes: Notes
    values: dict[str, float] = field(default_factory=_AT_REST.copy)
    set_in: dict[str, Path] = field(default_factory=dict)
    info: str = ""
    jumps: int = 0
    in_jump: bool = False
    cuts: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def obey(self, line: TimLine) -> None:
        command, where = line.command, place(line.file, line.number)
        argument = [*words_of(line.text), ""][1]
        if command in _REFUSED:
            raise InputError(f"{where}: pyvela does not support the command {command}. {_REFUSED[command]}")
        if command in _AT_REST:
            value, adds = number(argument), command in ("TIME", "PHASE")
            if not (math.isfinite(value) and (adds or value > 0 or (value == 0 and command != "EFAC"))):
                kind = "number" if adds else "positive number"
                raise InputError(f"{where}: {command} takes a {kind}, in {excerpt(line.text)}. Correct it.")
            self.values[command] = round(self.values[command] + value, 12) if adds else value
            self.set_in[command] = line.file
        elif command == "JUMP":
            if argument:
                raise InputError(f"{where}: a JUMP in a tim file stands alone. Move this one to the par file.")
            self.in_jump = not self.in_jump
            self.jumps += self.in_jump
        elif command == "INFO":
            self.info = argument
        elif command == "MODE" and argument != "1":
            self.notes.add(f"MODE {argument} at {where} is unused: TOAs are always weighted by their uncertainties.")

    def enter(self, file: Path) -> None:
        for command, source in self.set_in.items():
            if source != file and self.values[command] != _AT_REST[command]:
                self.notes.add(
                    f"{command} {self.values[command]:g} of {source} also applies to TOAs of other files, as in PINT."
                )

    def apply(self, toa: Arrival) -> bool:
        """Returns whether the TOA is kept."""
        values = self.values
        for cut, is_out in (
            ("EMIN", values["EMIN"] > 0 and toa.error < values["EMIN"]),
            ("EMAX", toa.error > values["EMAX"]),
            ("FMIN", toa.frequency < values["FMIN"]),
            ("FMAX", toa.frequency > values["FMAX"]),
        ):
            if is_out:
                self.cuts[cut].append(toa.where)
                return False
        check_flags(toa)
        if toa.error >= 0:
            toa.error = math.hypot(toa.error * values["EFAC"], values["EQUAD"])
        if self.info:
            toa.flags["info"] = self.info
        if self.in_jump:
            toa.flags["jump"] = toa.flags["tim_jump"] = str(self.jumps)
        _add_to_flag(toa, "phase", values["PHASE"])
        _add_to_flag(toa, "to", values["TIME"])
        if "addsat" in toa.flags:
            self.notes.add("The -addsat flags, which PINT ignores, are added to the arrival times as in tempo2.")
            _add_to_flag(toa, "to", float(toa.flags.pop("addsat")))
        return True


def _note_unused(toas: list[Arrival], notes: Notes) -> None:
    for key in ("dm", "dmo", "ddm"):
        if given := [toa.where for toa in toas if key in toa.flags and number(toa.flags[key]) != 0]:
            notes.add(f"The DM given by -{key} is unused, as in PINT, on {counted(len(given), 'TOA')} from {given[0]}.")
    keys = [(toa.day, toa.fraction, toa.frequency, toa.error, toa.site) for toa in toas]
    counts = Counter(keys)
    if len(counts) < len(toas):
        first = next(toa.where for toa, key in zip(toas, keys, strict=True) if counts[key] > 1)
        notes.add(f"The TOA at {first} is given again. The copies, {len(toas) - len(counts):,} in all, are used too.")


def read_tim(path: Path, notes: Notes) -> Tim:
    files, commands = TimFiles(path, notes), _Commands(notes)
    if len(_PAR_KEYWORDS & {line.text.split()[0].upper() for line in files.lines[:200]}) > 1:
        raise InputError(f"{path} is given as the tim file, and looks like a par file. Give the par file first.")
    toas: list[Arrival] = []
    file = path
    for line in files.lines:
        if line.command:
            commands.obey(line)
            continue
        if line.file is not file:
            commands.enter(file := line.file)
        toa = parse_toa(line.text, place(line.file, line.number))
        if commands.apply(toa):
            toas.append(toa)
    for cut, places in commands.cuts.items():
        notes.add(f"{cut} leaves out {counted(len(places), 'TOA')}, from {places[0]}.")
    if not toas:
        raise InputError(f"The tim file {path} is empty, or leaves out all its TOAs. Give one with TOAs.")
    check_measurements([toa.error for toa in toas], [toa.flags for toa in toas], lambda row: toas[row].where)
    _note_unused(toas, notes)
    return Tim(files.files, toas, commands.jumps)
