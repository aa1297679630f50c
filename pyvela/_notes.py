"""The record of what was repaired, left unused or assumed on the way to a model."""

import warnings

from pyvela.errors import PyvelaWarning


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
