"""tempo2's keywords and forms of line, respelt as PINT's or as those of `terms`."""

import re
from collections import Counter
from collections.abc import Iterator

from pyvela._input.tempo2.terms import ORBITAL, PREFIX, term_parameter
from pyvela._input.text import excerpt, listed, place
from pyvela._notes import Notes
from pyvela.errors import InputError

Row = tuple[int, list[str]]
"""The number of a line, and its words."""

SWITCHES = ("PLANET_SHAPIRO", "CORRECT_TROPOSPHERE", "DILATEFREQ")
NODES = ("DMOFF", "_DM", "_CM", "_NE_SW")
"""Lines of a table: an MJD, a value, and perhaps an uncertainty."""
_ALIASES = {
    **{"E": "ECC", "ECCDOT": "EDOT", "XDOT": "A1DOT", "X2DOT": "A1DOT2", "A2DOT": "A1DOT2"},
    **{"STIG": "STIGMA", "VARSIGMA": "STIGMA"},
    **{"PMELONG2": "PMRA2", "PMLAMBDA2": "PMRA2", "PMELAT2": "PMDEC2", "PMBETA2": "PMDEC2"},
}
_SPELT_ALIKE = re.compile(
    r"BRAKE|DSHK|PMRV|PM(RA|DEC)2|DM_[SC]1YR|NE_SW_SIN|FDD[CI]|SATJUMP|DTHETA|OM2DOT"
    r"|(GL(F0D|TD)[23]|GAUS(EP|AMP|SIG|INDEX))_\d+"
)
_TABLE_LINES = (*NODES, "DMMODEL", "NE_SW_IFUNC")


def is_of_tempo2(key: str) -> bool:
    """Whether this keyword means something in tempo2's dialect alone."""
    return key in (*_TABLE_LINES, "WAVE_FREQ") or _keyword(key).startswith(PREFIX)


def _keyword(key: str) -> str:
    stem, suffix = re.fullmatch(r"(.*?)(_[1-4]|)", key).groups()  # type: ignore[union-attr]
    name = _ALIASES.get(stem, stem)
    if ORBITAL.fullmatch(name):
        if suffix not in ("", "_1"):
            return PREFIX + name + suffix
        key = name if stem in ("ECCDOT", "A2DOT") else stem
    key = _ALIASES[key] if key.startswith("PM") and key in _ALIASES else key
    return PREFIX + key if _SPELT_ALIKE.fullmatch(key) and term_parameter(PREFIX + key) else key


class _Tables:
    """DMMODEL and NE_SW_IFUNC, each of which switches its nodes on, and may free them."""

    def __init__(self, rows: list[Row], source: str) -> None:
        self.source, self.counts, self.unused = source, Counter[str](), list[str]()
        self.heads = {words[0].upper(): words[1:] for _, words in rows if words[0].upper() in _TABLE_LINES}

    def _node(self, table: str, head: str, words: list[str]) -> Iterator[list[str]]:
        if head not in self.heads:
            self.unused.append(f"{words[0]} (without {head})")
            return
        is_free = self.heads[head][1:2] == ["1"]
        if table == "CM" and not is_free:  # those nodes are only ever fitted
            return
        self.counts[table] += 1
        if table != "CM":
            yield [f"{PREFIX}{table}OFF_{self.counts[table]:04}", words[2], str(int(is_free)), *words[3:4]]
        yield [f"{PREFIX}{table}OFFEP_{self.counts[table]:04}", words[1]]

    def respell(self, line_number: int, words: list[str]) -> Iterator[list[str]]:
        key = words[0].upper()
        if len(words) < (3 if key in NODES else 2 if key == "DMMODEL" else 1):
            needs = "an MJD and a value" if key in NODES else "the word DM or a number, and then a fit flag"
            raise InputError(f"{place(self.source, line_number)}: {excerpt(' '.join(words))} needs {needs}. Add them.")
        if key == "DMMODEL" and words[1].upper() != "DM":
            yield ["DM", words[1]]
        if key in ("DMOFF", "_DM"):
            yield from self._node("DM", "DMMODEL", words)
        if key in ("DMOFF", "_CM"):
            yield from self._node("CM", "DMMODEL", words)
        if key == "_NE_SW":
            yield from self._node("NE_SW", "NE_SW_IFUNC", words)

    def replaces(self, key: str) -> bool:
        """Whether DMMODEL takes the place of a line."""
        if "DMMODEL" not in self.heads:
            return False
        has_own_dm = "".join(self.heads["DMMODEL"][:1]).upper() != "DM"
        if replaced := bool(re.fullmatch(r"DMX((R[12])?_\d+)?", key)) or (key == "DM" and has_own_dm):
            self.unused.append(f"{key[:3]} (beside DMMODEL)")
        return replaced


def respell(rows: list[Row], source: str, notes: Notes) -> Iterator[Row]:
    """A line may give none, or several, of which the first has its value."""
    tables = _Tables(rows, source)
    for line_number, words in rows:
        key, rest = words[0].upper(), words[1:]
        if key in _TABLE_LINES:
            yield from ((line_number, new) for new in tables.respell(line_number, words))
        elif key == "CONSTRAIN" and "".join(rest).upper() == "DMMODEL":
            yield line_number, [f"{PREFIX}CONSTRAIN_DMMODEL", "Y"]
        elif key in SWITCHES and rest:
            switch = "Y" if rest[0][0] in "1yY" else "N"
            if rest[0].upper() not in ("Y", "N", "1", "0"):
                notes.add(f"{key} {rest[0]} in {source} is {switch}, as in tempo2, where only 1, y or Y begins a yes.")
            yield line_number, [key, switch]
        elif key in ("START", "FINISH") and rest[1:2] == ["2"]:
            yield line_number, [key, rest[0], "1"]
        elif key == "WAVE_FREQ":
            yield line_number, ["WAVE_OM", *rest]
        elif not tables.replaces(key):
            yield line_number, [words[0] if _keyword(key) == key else _keyword(key), *rest]
    if tables.unused:
        notes.add(f"{listed(sorted(set(tables.unused)))} in {source} is unused, as in tempo2.")
