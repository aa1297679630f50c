"""Translators for the binary models."""

from pyvela._translate.builder import Builder
from pyvela._translate.solar_system import sky_position
from pyvela._types import Record


def _orbit(b: Builder, epoch: str) -> Record:
    frequencies = b.series("FB", 0)
    period = {} if frequencies else {"PB": b.required("PB"), "PBDOT": b.parameter("PBDOT")}
    axis = [b.required("A1"), b.parameter("A1DOT"), b.parameter("A1DOT2")]
    return {"epoch": b.required(epoch), "FB": frequencies, "A1": axis, **period}


def _eccentric_orbit(b: Builder) -> Record:
    return {
        "orbit": _orbit(b, "T0"),
        "ECC": [b.parameter("ECC"), b.parameter("EDOT")],
        **b.parameters("OM", "OMDOT", "GAMMA", "DR", "DTH", "A0", "B0"),
    }


def ell1(b: Builder) -> None:
    eccentricity = {name: [b.parameter(name), b.parameter(f"{name}DOT")] for name in ("EPS1", "EPS2")}
    b.add("BinaryELL1", orbit=_orbit(b, "TASC"), **eccentricity, **b.parameters("M2", "SINI"))


def dd(b: Builder) -> None:
    b.add("BinaryDD", elements=_eccentric_orbit(b), **b.parameters("M2", "SINI"))


def ddk(b: Builder) -> None:
    b.add(
        "BinaryDDK",
        elements=_eccentric_orbit(b),
        K96=bool(b.setting("K96", True)),
        astrometry=sky_position(b),
        **b.parameters("M2", "KIN", "KOM"),
    )
