"""The record of what was repaired, left unused or assumed on the way to a model."""

import contextlib
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from pyvela.errors import PyvelaWarning

_PARTICULAR = r"(?:-[A-Za-z]\S* \S+|\S*(?:[\d_/]|[A-Z]{2}|\w\.\w)\S*)"
_PARTICULARS = re.compile(rf"(?<!\S)({_PARTICULAR}(?: {_PARTICULAR})*)")
"""A run of names, masks, numbers and paths. What is left of a note without them is its kind."""


class Notes:
    """One-line notes. Each is shown once as a warning, and kept with the model and in `summary.json`."""

    def __init__(self, *, shown: bool = True) -> None:
        self.lines: list[str] = []
        self._shown = shown

    def add(self, line: str) -> None:
        if line not in self.lines:
            self.lines.append(line)
            if self._shown:
                warnings.warn(line, PyvelaWarning, stacklevel=2)


def _one_line(notes: list[list[str]], most: int | None) -> str:
    """The first note, and how each other differs from it."""
    first, *others = notes
    varied = [k for k in range(1, len(first), 2) if any(other[k] != first[k] for other in others)]
    if not varied:
        return "".join(first)
    cases = ["".join(other[varied[0] : varied[-1] + 1]).rstrip(".,;:") for other in others]
    more = f"; and {len(cases) - most} more" if most is not None and len(cases) > most else ""
    return f"{''.join(first)} Likewise: {'; '.join(cases[:most])}{more}."


def grouped(lines: Iterable[str], most: int | None = 8) -> list[str]:
    """One line for the notes that differ only in names and numbers. It lists at `most` so many beside the first."""
    kinds = defaultdict(list)
    for line in dict.fromkeys(lines):
        parts = _PARTICULARS.split(line)
        kinds[tuple(parts[::2])].append(parts)
    return [_one_line(notes, most) for notes in kinds.values()]


@contextlib.contextmanager
def notes_grouped() -> Iterator[None]:
    """Hold pyvela's warnings back, and show them `grouped` on leaving."""
    show, held = warnings.showwarning, []

    def hold(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, PyvelaWarning):
            held.append(str(message))
        else:
            show(message, category, *place, **more)

    warnings.showwarning = hold
    try:
        yield
    finally:
        warnings.showwarning = show
        for line in grouped(held):
            show(PyvelaWarning(line), PyvelaWarning, __file__, 0)
