"""The binary models."""

from typing import Literal, NotRequired, TypedDict

from pyvela._description.components.solar_system import SkyPosition
from pyvela._description.references import Name, Names, Selection


class Orbit(TypedDict):
    """With either FB or PB."""

    epoch: Name
    A1: Names
    FB: NotRequired[Names]
    PB: NotRequired[Name]
    PBDOT: NotRequired[Name]
    ORBWAVES: NotRequired[Names]
    ORBWAVEC: NotRequired[Names]
    ORBWAVE_OM: NotRequired[Name]
    ORBWAVE_EPOCH: NotRequired[Name]


class EccentricOrbit(TypedDict):
    orbit: Orbit
    ECC: Names
    OM: Name
    OMDOT: Name
    GAMMA: Name
    DR: Name
    DTH: Name
    A0: Name
    B0: Name


class CircularOrbit(TypedDict):
    orbit: Orbit
    EPS1: Names
    EPS2: Names


class BinaryELL1(CircularOrbit):
    type: Literal["BinaryELL1"]
    M2: Name
    SINI: Name


class BinaryELL1H(CircularOrbit):
    type: Literal["BinaryELL1H"]
    H3: Name
    H4: Name
    STIGMA: Name
    NHARMS: int
    absorbed: bool


class BinaryELL1k(TypedDict):
    type: Literal["BinaryELL1k"]
    orbit: Orbit
    EPS1: Name
    EPS2: Name
    OMDOT: Name
    LNEDOT: Name
    M2: Name
    SINI: Name


class BinaryBT(TypedDict):
    type: Literal["BinaryBT"]
    elements: EccentricOrbit


class BinaryBTPiecewise(TypedDict):
    type: Literal["BinaryBTPiecewise"]
    elements: EccentricOrbit
    T0X: Names
    t0_selection: Selection
    A1X: Names
    a1_selection: Selection


class BinaryDD(TypedDict):
    type: Literal["BinaryDD"]
    elements: EccentricOrbit
    M2: Name
    SINI: Name


class BinaryDDS(TypedDict):
    type: Literal["BinaryDDS"]
    elements: EccentricOrbit
    M2: Name
    SHAPMAX: Name


class BinaryDDH(TypedDict):
    type: Literal["BinaryDDH"]
    elements: EccentricOrbit
    H3: Name
    STIGMA: Name


class BinaryDDGR(TypedDict):
    type: Literal["BinaryDDGR"]
    elements: EccentricOrbit
    MTOT: Name
    M2: Name
    XOMDOT: Name
    XPBDOT: Name


class BinaryDDK(TypedDict):
    type: Literal["BinaryDDK"]
    elements: EccentricOrbit
    K96: bool
    astrometry: SkyPosition
    M2: Name
    KIN: Name
    KOM: Name


BinaryComponent = (
    BinaryELL1
    | BinaryELL1H
    | BinaryELL1k
    | BinaryBT
    | BinaryBTPiecewise
    | BinaryDD
    | BinaryDDS
    | BinaryDDH
    | BinaryDDGR
    | BinaryDDK
)
