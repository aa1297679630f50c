"""Astrometry, and the delays of the solar system."""

from typing import Literal, TypedDict

from pyvela._description.references import ArrayName, Name, Names, Selection


class SkyPosition(TypedDict):
    longitude: Name
    latitude: Name
    pm_longitude: Name
    pm_latitude: Name
    PX: Name
    POSEPOCH: Name
    obliquity: float
    frame_tie: list[float]


class Planet(TypedDict):
    mass: float
    position: list[ArrayName]


class SolarSystem(SkyPosition):
    type: Literal["SolarSystem"]


class SolarSystemShapiro(TypedDict):
    type: Literal["SolarSystemShapiro"]
    planets: list[Planet]
    topocentric: ArrayName


class SolarWind(TypedDict):
    type: Literal["SolarWind"]
    NE_SW: Names
    SWEPOCH: Name
    SWP: Name


class SolarWindPiecewise(TypedDict):
    type: Literal["SolarWindPiecewise"]
    SWXDM: Names
    SWXP: Names
    selection: Selection
    conjunction: float


class FixedDelay(TypedDict):
    type: Literal["FixedDelay"]
    delays: ArrayName


SolarSystemComponent = SolarSystem | SolarSystemShapiro | SolarWind | SolarWindPiecewise | FixedDelay
