"""Which TOAs a noise dictionary means by the name of a backend. Its keys do not say which flag holds the name."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from pyvela._input.inputs import Inputs
from pyvela._input.sites import find_site
from pyvela._input.text import NUMBER, listed, number
from pyvela._model.translators.noise_terms import selected_rows
from pyvela._notes import Notes

Mask = tuple[str, ...]
"""As a par line has it."""
EVERY_TOA: Mask = ("MJD", "30000.0", "100000.0")
_USUAL_FLAGS = ("group", "g", "sys", "i", "f", "be", "b")
"""The first five are ENTERPRISE's, in its order."""
_NO_BACKEND = {"name", "format", "index", "mjd", "error", "freq", "obs", "flags", "tdb", "pn", "clkcorr"}


def _words(name: str) -> tuple[str, ...]:
    return tuple(sorted(name.split("_")))


class Backends:
    def __init__(self, inputs: Inputs, notes: Notes) -> None:
        self._toas, self._spellings, self._notes = inputs.toas, inputs.noise.flags, notes
        self._rows: defaultdict[str, defaultdict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, flags in enumerate(self._toas.table["flags"]):
            for flag, value in flags.items():
                if flag not in _NO_BACKEND:
                    self._rows[flag][value].append(row)

    def _spelt(self, flag: str) -> str:
        return self._spellings.get(flag, f"-{flag}")

    def selects(self, mask: Mask) -> np.ndarray:
        chosen = np.zeros(len(self._toas), dtype=bool)
        is_flag = bool(mask) and mask[0].startswith("-")
        chosen[self._rows[mask[0][1:].lower()].get(mask[1], []) if is_flag else selected_rows(self._toas, mask)] = True
        return chosen

    def names_of(self, chosen: np.ndarray, masks: Collection[Mask]) -> str:
        """What to call the backends of these TOAs, by the flag of the `masks`."""
        flags = [mask[0][1:].lower() for mask in masks if mask and mask[0].startswith("-")] + list(_USUAL_FLAGS)
        names = [
            next((f"{self._spelt(flag)} {given[flag]}" for flag in flags if flag in given), f"the site {site}")
            for given, site in zip(self._toas.table["flags"][chosen], self._toas.table["obs"][chosen], strict=True)
        ]
        return listed(sorted(set(names)))

    def _in_flag(self, flag: str, names: Collection[str]) -> dict[str, Mask]:
        """A name is a value of the flag, or has the same words in another order."""
        values = self._rows[flag]
        reordered = {_words(value): value for value in values if "_" in value and value not in names}
        found = {name: name if name in values else reordered.get(_words(name)) for name in names}
        return {name: (self._spelt(flag), value) for name, value in found.items() if value}

    def _other(self, name: str) -> Mask | None:
        """How pyvela-batch names a range of dates or of frequencies, and a site."""
        ends = name.split("_")
        if len(ends) == 2 and number(ends[0]) < number(ends[1]):
            masks = [mask for kind in ("MJD", "FREQ") if self.selects(mask := (kind, *ends)).any()]
            return masks[0] if masks else None
        return ("TEL", name) if find_site(name) in set(self._toas.table["obs"]) else None

    def find(self, names: Collection[str]) -> dict[str, Mask]:
        """By the flag that has most of the names. Another flag serves only for TOAs that this leaves out."""

        def merit(flag: str) -> tuple[int, int, int]:
            rank = _USUAL_FLAGS.index(flag) if flag in _USUAL_FLAGS else len(_USUAL_FLAGS)
            return len(matches[flag]), sum(len(self._rows[flag][mask[1]]) for mask in matches[flag].values()), -rank

        matches = {flag: self._in_flag(flag, names) for flag in list(self._rows)}
        found: dict[str, Mask] = {}
        covered = np.zeros(len(self._toas), dtype=bool)
        for flag in sorted(matches, key=merit, reverse=True):
            for name, mask in matches[flag].items():
                if name not in found and not (covered & (chosen := self.selects(mask))).any():
                    found[name], covered = mask, covered | chosen
        return found | {name: other for name in names if name not in found and (other := self._other(name))}

    def across_bands(self, names: Collection[str], bands: Collection[Mask]) -> dict[str, Mask]:
        """For ECORR: `all_X` is every band with the word X, and one such name that no band has is all the others."""
        flags = {mask[0][1:].lower() for mask in bands if mask[0].startswith("-")}
        if len(flags) != 1:
            return {}
        values = self._rows[flags.pop()]
        sets = {name: {v for v in values if name[4:] in v.split("_")} for name in names if name.startswith("all_")}
        empty = [name for name, members in sets.items() if not members]
        if len(empty) == 1:
            sets[empty[0]] = set(values).difference(*sets.values())
        return {
            name: self._mask_for(name, sorted(row for value in members for row in values[value]), members)
            for name, members in sets.items()
            if members
        }

    def _mask_for(self, name: str, rows: list[int], bands: Collection[str]) -> Mask:
        """A flag that just these TOAs have: one of the tim file's, or else a new one."""
        self._notes.add(f"The backend {name} is taken to be the bands {listed(sorted(bands))} together.")
        for flag in sorted(self._rows, key=lambda flag: flag not in _USUAL_FLAGS):
            for value, members in self._rows[flag].items():
                if members == rows and not NUMBER.fullmatch(value):  # a number is the same only by chance
                    return self._spelt(flag), value
        for row in rows:
            self._toas.table["flags"][row][name.lower()] = "1"
        self._rows[name.lower()]["1"] = rows
        self._notes.add(f"The TOAs of {name} get the flag -{name.lower()} 1, which the median par file will need.")
        return f"-{name.lower()}", "1"
