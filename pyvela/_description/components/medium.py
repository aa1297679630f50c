"""Dispersion, and other delays that depend on the observing frequency or are Fourier series."""

from typing import Literal, TypedDict

from pyvela._description.references import Name, Names, Selection


class Sinusoids(TypedDict):
    epoch: Name
    frequencies: Names
    sines: Names
    cosines: Names


class FDJumpOrder(TypedDict):
    FDJUMP: Names
    selection: Selection


class DispersionTaylor(TypedDict):
    type: Literal["DispersionTaylor"]
    DM: Names
    DMEPOCH: Name


class DispersionPiecewise(TypedDict):
    type: Literal["DispersionPiecewise"]
    DM: Names
    selection: Selection


class DispersionJump(TypedDict):
    type: Literal["DispersionJump"]
    DMJUMP: Names
    selection: Selection


class FrequencyDependent(TypedDict):
    type: Literal["FrequencyDependent"]
    FD: Names


class FrequencyDependentJump(TypedDict):
    type: Literal["FrequencyDependentJump"]
    orders: list[FDJumpOrder]
    logarithmic: bool


class ChromaticTaylor(TypedDict):
    type: Literal["ChromaticTaylor"]
    CM: Names
    CMEPOCH: Name
    index: Name


class ChromaticPiecewise(TypedDict):
    type: Literal["ChromaticPiecewise"]
    CM: Names
    selection: Selection
    index: Name


class ExponentialDip(TypedDict):
    type: Literal["ExponentialDip"]
    epoch: Name
    amplitude: Name
    index: Name
    decay_time: Name
    onset_time: Name
    reference_frequency: Name


class GaussianEvent(TypedDict):
    type: Literal["GaussianEvent"]
    epoch: Name
    sign: Name
    log_amplitude: Name
    log_width: Name
    index: Name
    reference_frequency: Name


class WaveX(TypedDict):
    type: Literal["WaveX"]
    series: Sinusoids


class DMWaveX(TypedDict):
    type: Literal["DMWaveX"]
    series: Sinusoids


class CMWaveX(TypedDict):
    type: Literal["CMWaveX"]
    series: Sinusoids
    index: Name


MediumComponent = (
    DispersionTaylor
    | DispersionPiecewise
    | DispersionJump
    | FrequencyDependent
    | FrequencyDependentJump
    | ChromaticTaylor
    | ChromaticPiecewise
    | ExponentialDip
    | GaussianEvent
    | WaveX
    | DMWaveX
    | CMWaveX
)
