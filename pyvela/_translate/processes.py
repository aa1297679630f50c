"""Translators for the Gaussian processes."""

import astropy.units as u
import numpy as np

from pyvela._translate.builder import Builder
from pyvela._types import Record
from pyvela.errors import InputError

MAX_HARMONICS = 1000
"""The most frequencies of one process. The factorisation takes a time that goes as their cube."""


def _frequencies(b: Builder, stem: str) -> Record:
    """PINT's frequencies for the process whose keywords begin with `stem`."""
    harmonics, low = int(b.setting(f"{stem}C", 30)), int(b.setting(f"{stem}FLOG", 0))
    factor, years = float(b.setting(f"{stem}FLOG_FACTOR", 2.0)), b.setting(f"{stem}TSPAN")
    span = float(np.ptp(b.toas.get_tdb_seconds(dtype=np.float64)) if years is None else years * u.yr.to(u.s))
    if not (harmonics >= 1 and low >= 0 and harmonics + low <= MAX_HARMONICS and factor > 1 and span > 0):
        raise InputError(
            f"{b.inputs.source}: {stem}C is {harmonics}, {stem}FLOG {low}, {stem}FLOG_FACTOR {factor:g} and the time "
            f"span {span:g} s. Use 1 to {MAX_HARMONICS} harmonics in all, a factor above 1, and a positive span."
        )
    low_frequencies = [factor**-k / span for k in range(low, 0, -1)]
    return {"low_frequencies": low_frequencies, "fundamental": 1 / span, "harmonics": harmonics}


def _power_law_process(b: Builder, stem: str, name: str, coupling: Record) -> None:
    spectrum = {"type": "PowerLaw", "amplitude": b.required(f"{stem}AMP"), "index": b.required(f"{stem}GAM")}
    process = {"type": "GaussianProcess", "name": name, "coupling": coupling, "spectrum": spectrum}
    b.processes.append(process | _frequencies(b, stem))


def red_noise(b: Builder) -> None:
    _power_law_process(b, "TNRED", "PLRED", {"type": "Achromatic"})


def dm_noise(b: Builder) -> None:
    _power_law_process(b, "TNDM", "PLDM", {"type": "Dispersive"})


def chromatic_noise(b: Builder) -> None:
    _power_law_process(b, "TNCHROM", "PLCHROM", {"type": "Chromatic", "index": b.required("TNCHROMIDX")})


def sample_amplitudes(b: Builder) -> None:
    """Move every process out of the kernel, and make its amplitudes parameters."""
    for process in b.processes:
        numbers = range(1, len(process["low_frequencies"]) + process["harmonics"] + 1)
        sines, cosines = (
            [b.add_parameter(f"{prefix}{k:04}", prefix, 0.0, free=True) for k in numbers]
            for prefix in (f"{process['name']}SIN_", f"{process['name']}COS_")
        )
        b.add("SampledProcess", process=process, sines=sines, cosines=cosines)
    b.processes = []


TRANSLATORS = {"PLRedNoise": red_noise, "PLDMNoise": dm_noise, "PLChromNoise": chromatic_noise}
