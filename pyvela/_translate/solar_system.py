"""Translators for astrometry and for what happens in the solar system."""

import astropy.units as u
from pint.models.solar_system_shapiro import SolarSystemShapiro
from pint.pulsar_ecliptic import OBL

from pyvela._translate.builder import Builder
from pyvela._types import Record
from pyvela.errors import InputError

_PLANETS = ("jupiter", "saturn", "venus", "uranus", "neptune")


def sky_position(b: Builder) -> Record:
    """The fields of `SolarSystem`."""
    if "AstrometryEcliptic" in b.model.components:
        names, ecliptic = ("ELONG", "ELAT", "PMELONG", "PMELAT"), b.setting("ECL")
        if ecliptic not in OBL:
            raise InputError(f"{b.inputs.source}: ECL {ecliptic} is unknown. Use one of {', '.join(OBL)}.")
        obliquity = float(OBL[ecliptic].to_value(u.rad))
    else:
        names, obliquity = ("RAJ", "DECJ", "PMRA", "PMDEC"), 0.0
    fields = ("longitude", "latitude", "pm_longitude", "pm_latitude")
    return {field: b.parameter(name) for field, name in zip(fields, names, strict=True)} | {
        "PX": b.parameter("PX"),
        "POSEPOCH": b.epoch("POSEPOCH"),
        "obliquity": obliquity,
    }


def astrometry(b: Builder) -> None:
    b.add("SolarSystem", **sky_position(b))


def shapiro(b: Builder) -> None:
    masses = SolarSystemShapiro._ss_mass_sec
    planets = [
        {"mass": masses[planet] / masses["sun"], "position": b.vector_column(f"obs_{planet}_pos", u.lsec)}
        for planet in (_PLANETS if b.setting("PLANET_SHAPIRO") else ())
    ]
    b.add("SolarSystemShapiro", planets=planets, topocentric=b.column(lambda toas: toas.get_obss() != "barycenter"))


def solar_wind_index(b: Builder) -> str | None:
    """The `SWP` that Julia's `solar_wind_path` takes: absent for `SWM 0`, whose index is 2 whatever SWP says."""
    kind = b.setting("SWM", 0)
    if kind not in (0, 1):
        raise b.refuse(f"SWM {kind}", "Use SWM 0 or 1.")
    if kind == 1:
        return b.required("SWP")
    if b.setting("SWP", 2) != 2:
        b.notes.add("SWP is unused, as in PINT, since SWM is 0.")
    return None


def solar_wind(b: Builder) -> None:
    density = [b.parameter("NE_SW"), *b.series("NE_SW", 1)]
    b.add("SolarWind", NE_SW=density, SWEPOCH=b.epoch("SWEPOCH"), SWP=solar_wind_index(b))


def troposphere(b: Builder) -> None:
    """PINT's delay, taken once: a change of position by an arcsecond moves it by under a picosecond."""
    if b.setting("CORRECT_TROPOSPHERE"):
        b.add("FixedDelay", delays=b.column(lambda toas: b.model.troposphere_delay(toas).to_value(u.s)))
