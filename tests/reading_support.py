"""Small par and tim files written by hand, and reading them without Julia."""

from typing import NamedTuple

import numpy as np

from pyvela._input.environment import pint_environment
from pyvela._input.load import Inputs, ReadOptions, read_inputs
from pyvela._notes import Notes

PAR = """PSR J1234+5678
RAJ 12:34:56.789 1 1e-5
DECJ 56:07:08.9 1 1e-4
F0 123.456789012345678 1 1.5e-12
F1 -1.25e-15 1 2e-20
PEPOCH 55000
DM 12.5 1 1e-3
EPHEM DE440
CLK TT(TAI)
UNITS TDB
"""
TOAS = [
    "a.ar 1400.0 55000.123456789012345 1.5 gmrt -f A",
    "b.ar 820.5 55010.223456789012345 2.5 gmrt -f B",
    "c.ar 2300.0 55020.323456789012345 0.5 gmrt -f A",
]
TIM = "\n".join(["FORMAT 1", *TOAS, ""])


class Read(NamedTuple):
    inputs: Inputs
    notes: list[str]

    @property
    def model(self):
        return self.inputs.model

    @property
    def toas(self):
        return self.inputs.toas

    def noted(self, *words):
        return any(all(word in note for word in words) for note in self.notes)

    def phases(self):
        """In turns from PEPOCH, in extended precision."""
        with pint_environment():
            phase = self.model.phase(self.toas, abs_phase=False)
        return np.asarray(phase.int.value + phase.frac.value)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_files(par, tim, clock_dir=None, **options):
    notes = Notes()
    with pint_environment(clock_dir, notes):
        inputs = read_inputs(par, tim, ReadOptions(**options), notes)
    return Read(inputs, notes.lines)


def read(folder, par=PAR, tim=TIM, **options):
    return read_files(write(folder / "psr.par", par), write(folder / "psr.tim", tim), **options)
