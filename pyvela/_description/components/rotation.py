"""The pulse phase."""

from typing import Literal, TypedDict

from pyvela._description.references import ArrayName, Name, Names, Selection


class Spindown(TypedDict):
    type: Literal["Spindown"]
    F: Names
    PEPOCH: Name


class PhaseOffset(TypedDict):
    type: Literal["PhaseOffset"]
    PHOFF: Name


class PhaseJump(TypedDict):
    type: Literal["PhaseJump"]
    JUMP: Names
    selection: Selection
    F0: Name


class Glitch(TypedDict):
    type: Literal["Glitch"]
    GLEP: Name
    steps: Names
    GLF0D: Name
    GLTD: Name


class PiecewiseSpindown(TypedDict):
    type: Literal["PiecewiseSpindown"]
    PWEP: Names
    terms: list[Names]
    selection: Selection


class Wave(TypedDict):
    type: Literal["Wave"]
    sines: ArrayName
    cosines: ArrayName
    WAVEEPOCH: Name
    WAVE_OM: Name
    F0: Name


class IFunc(TypedDict):
    type: Literal["IFunc"]
    times: ArrayName
    offsets: ArrayName
    slopes: ArrayName
    F0: Name


RotationComponent = Spindown | PhaseOffset | PhaseJump | Glitch | PiecewiseSpindown | Wave | IFunc
