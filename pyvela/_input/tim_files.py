"""The lines of a tim file that count: INCLUDEs are followed, and comments and skipped parts left out."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from pyvela._input.limits import MAX_INCLUDE_DEPTH, MAX_INCLUDES, MAX_TIM_BYTES, MAX_TOAS
from pyvela._input.text import counted, listed, place, read_text, words_of
from pyvela._input.toa_line import looks_like_toa
from pyvela._notes import Notes
from pyvela.errors import InputError, MissingFileError

COMMANDS = {
    *("DITHER", "EFAC", "EFLOOR", "EMAP", "EMAX", "EMIN", "END", "EQUAD", "ESET", "FMAX", "FMIN", "FORMAT"),
    *("GLOBAL_EFAC", "INCLUDE", "INFO", "JUMP", "MODE", "NOSKIP", "PHA1", "PHA2", "PHASE", "SEARCH", "SIGMA"),
    *("SIM", "SKIP", "T2EFAC", "T2EQUAD", "TIME", "TRACK", "ZAWGT"),
}
_PRINCETON_SITE_C = re.compile(r"c .{13}[ 0-9]{4,5}\.[ 0-9]{3,4} ?[0-9]{5}\.[0-9]")


class TimLine(NamedTuple):
    file: Path
    number: int
    text: str
    command: str
    """In upper case. It is empty for a TOA."""


def _command(words: list[str]) -> str:
    return words[0].upper() if words[0].upper() in COMMANDS and not looks_like_toa(words) else ""


def _is_comment(line: str, words: list[str]) -> bool:
    if not words or line.startswith(("C ", "C\t")):
        return True
    return words[0] in ("C", "c", "CC") and not looks_like_toa(words) and not _PRINCETON_SITE_C.match(line)


class TimFiles:
    """A tim file and those that it includes."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.files: list[Path] = []
        self.lines: list[TimLine] = []
        self._notes, self._toas, self._skipping = notes, 0, False
        self._read_before: dict[Path, int] = {}
        self._includes = 0
        self._skipped: list[TimLine] = []
        self._behind_c: list[TimLine] = []
        self._read(path, ())
        self._settle_names_with_c()
        if self._skipped:
            toas = sum(not line.command for line in self._skipped)
            notes.add(
                f"SKIP leaves out {counted(toas, 'TOA')} and {counted(len(self._skipped) - toas, 'command')}, "
                f"from {place(*self._skipped[0][:2])}."
            )

    def _settle_names_with_c(self) -> None:
        """To tempo2, a C in the first column makes a comment of any line. To PINT, it may begin a file name."""
        if not self._behind_c:
            return
        count, first = counted(len(self._behind_c), "line"), place(*self._behind_c[0][:2])
        if self._toas == len(self._behind_c):
            self._notes.add(f"Every TOA's name begins with C, from {first}. They are read as TOAs, not as comments.")
            return
        comments = set(self._behind_c)
        self.lines = [line for line in self.lines if line not in comments]
        self._notes.add(
            f"A C in the first column makes comments of {count} that could be TOAs, as in tempo2, from {first}. "
            "Put a blank before a TOA whose name begins with C."
        )

    def _read(self, path: Path, parents: tuple[Path, ...]) -> None:
        if path not in self.files:
            self.files.append(path)
        before = self._toas
        lines = enumerate(read_text(path, "tim file", MAX_TIM_BYTES).split("\n"), 1)
        for number, text in lines:
            words = text.split(None, 5)
            if not words or words[0].startswith("#") or _is_comment(text, words):
                continue
            line = TimLine(path, number, text, _command(words))
            if text.startswith("C") and not looks_like_toa(words):
                self._notes.add(f"Lines that begin with C are comments in {path}, whatever follows it.")
            elif line.command in ("SKIP", "NOSKIP"):
                self._skipping = line.command == "SKIP"
            elif self._skipping:
                self._skipped.append(line)
            elif line.command == "END":
                left = sum(looks_like_toa(rest.split(None, 5)) and rest[0] not in "C#" for _, rest in lines)
                scope = "ends that file only" if parents else "ends the data"
                if parents or left:
                    self._notes.add(f"END at {place(path, number)} {scope}, and leaves out {counted(left, 'TOA')}.")
            elif line.command == "INCLUDE":
                self._include(line, (*parents, path.resolve()))
            else:
                self._keep(line)
        self._read_before[path.resolve()] = self._toas - before

    def _keep(self, line: TimLine) -> None:
        self.lines.append(line)
        self._toas += not line.command
        if line.text.startswith("C"):
            self._behind_c.append(line)
        if self._toas > MAX_TOAS or len(self.lines) > 3 * MAX_TOAS:
            raise InputError(
                f"{self.files[0]} has more than the limit of {MAX_TOAS:,} TOAs. Average them in time or frequency."
            )

    def _locate(self, line: TimLine) -> Path:
        """The name is the rest of the line or its first word, from the including file's folder or the top file's."""
        where, words = place(line.file, line.number), words_of(line.text)
        if len(words) < 2:
            raise InputError(f"{where}: INCLUDE names no file. Give its path.")
        rest = re.split(r"\s#", line.text, maxsplit=1)[0].split(None, 1)[1].strip().strip("\"'")
        names = dict.fromkeys([rest, rest.replace("\\", "/"), words[1]])
        folders = dict.fromkeys([line.file.parent, self.files[0].parent])
        for candidate in (folder / name for name in names for folder in folders):
            if os.path.isfile(candidate):
                return candidate
        raise MissingFileError(
            f"{where}: the included file {rest} is not in {listed([str(folder.absolute()) for folder in folders])}. "
            "Put it there, or correct the INCLUDE."
        )

    def _include(self, line: TimLine, parents: tuple[Path, ...]) -> None:
        where, path = place(line.file, line.number), self._locate(line)
        self._includes += 1
        if path.resolve() in parents:
            raise InputError(f"{where}: the INCLUDE of {path} is circular, as that file leads here. Remove it.")
        if self._read_before.get(path.resolve()):
            raise InputError(f"{where}: {path} is included again, so its TOAs would count twice. Remove one INCLUDE.")
        if len(parents) > MAX_INCLUDE_DEPTH or self._includes > MAX_INCLUDES:
            raise InputError(
                f"{where}: the INCLUDEs pass the limit of {MAX_INCLUDE_DEPTH} levels deep or {MAX_INCLUDES:,} in all. "
                "Join some of the files."
            )
        self._read(path, parents)
