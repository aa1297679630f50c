"""How far a sampler has come: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from typing import Self

from tqdm import tqdm

_BAR = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}]"


class Progress:
    """Counts steps, or calls of the likelihood, from `done`."""

    def __init__(self, unit: str, done: int = 0, most: int | None = None, *, shown: bool = True) -> None:
        self._unit, self._most, self._status, self._shown = unit, most, "", shown
        self._expected: int | None = None
        self._first, self._done, self._began = done, done, time.monotonic()
        self._bar = tqdm(
            total=most, initial=done, disable=None if shown else True, dynamic_ncols=True, bar_format=_BAR, leave=False
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def _time_left(self) -> str:
        end, made = self._expected or self._most, self._done - self._first
        if end is None or made <= 0:
            return ""
        left = tqdm.format_interval(max(end - self._done, 0) * (time.monotonic() - self._began) / made)
        return f"{'at most' if end == self._most else 'about'} {left} left"

    def _line(self, status: str, separator: str) -> str:
        return separator.join(filter(None, [f"{self._done} {self._unit}", status, self._time_left()]))

    def advance(self, done: int) -> None:
        self._done = done
        if not self._bar.disable:
            end = self._expected or self._most
            self._bar.total = end and max(end, done)
            self._bar.set_description_str(self._line(self._status, ", "), refresh=False)
            self._bar.update(done - self._bar.n)

    def report(self, effective_samples: float | None, expected: int | None, details: str = "") -> None:
        """`expected` is the count at which the work should end, if that can be told. A log gets the `details`."""
        self._status, self._expected = (
            details if effective_samples is None else f"{effective_samples:.0f} effective samples",
            expected,
        )
        if not self._bar.disable:
            self.advance(self._done)
            self._bar.refresh()
        elif self._shown:
            print(self._line(details or self._status, "; "), file=sys.stderr, flush=True)

    def say(self, line: str | None) -> bool:
        """Print a line above the bar. Returns whether there was one."""
        if line:
            tqdm.write(line, file=sys.stderr)
        return bool(line)
