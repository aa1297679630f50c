"""Translators for the binary models. The parameters of an outer orbit have the `suffix` "_2"."""

import numpy as np

from pyvela._translate.builder import Builder
from pyvela._translate.solar_system import sky_position
from pyvela._types import Record, Rows
from pyvela.errors import InputError

OUTER = "_2"
MAX_SHAPIRO_HARMONICS = 200


def _fields(b: Builder, suffix: str, *names: str) -> Record:
    return {name: b.parameter(name + suffix) for name in names}


def _orbital_waves(b: Builder) -> Record:
    sines, cosines = b.series("ORBWAVES", 0), b.series("ORBWAVEC", 0)
    if not (sines or cosines):
        b.claimed.update(["ORBWAVE_OM", "ORBWAVE_EPOCH"])
        return {}
    if len(sines) != len(cosines):
        raise InputError(f"{b.inputs.source}: each ORBWAVESn needs its ORBWAVECn, and the reverse. Add those missing.")
    b.refuse_ignored("PBDOT", "beside ORBWAVES", "Give FB0 and FB1 in place of PB and PBDOT.")
    base = {name: b.required(name) for name in ("ORBWAVE_OM", "ORBWAVE_EPOCH")}
    return {"ORBWAVES": sines, "ORBWAVEC": cosines, **base}


def _orbit(b: Builder, epoch: str, suffix: str = "") -> Record:
    axis = [b.required(f"A1{suffix}"), *_fields(b, suffix, "A1DOT", "A1DOT2").values()]
    orbit: Record = {"epoch": b.required(epoch + suffix), "A1": axis}
    if not suffix and b.family("FB"):
        b.refuse_ignored("PBDOT", "beside FB0", "Give FB1 = -PBDOT × FB0² in its place.")
        orbit["FB"] = b.series("FB", 0)
    else:
        orbit |= {"PB": b.required(f"PB{suffix}"), "PBDOT": b.parameter(f"PBDOT{suffix}")}
    return orbit if suffix else orbit | _orbital_waves(b)


def _eccentric_orbit(b: Builder, suffix: str = "") -> Record:
    return {
        "orbit": _orbit(b, "T0", suffix),
        "ECC": list(_fields(b, suffix, "ECC", "EDOT").values()),
        **_fields(b, suffix, "OM", "OMDOT", "GAMMA", "DR", "DTH", "A0", "B0"),
    }


def _circular_orbit(b: Builder, suffix: str = "") -> Record:
    eccentricity = {name: list(_fields(b, suffix, name, f"{name}DOT").values()) for name in ("EPS1", "EPS2")}
    return {"orbit": _orbit(b, "TASC", suffix), **eccentricity}


def ell1(b: Builder, suffix: str = "") -> None:
    b.add("BinaryELL1", **_circular_orbit(b, suffix), **_fields(b, suffix, "M2", "SINI"))


def ell1h(b: Builder) -> None:
    harmonics = int(b.setting("NHARMS", 3))  # PINT has raised it to at least 7 where there is an H4
    if not (b.has("STIGMA") or 3 <= harmonics <= MAX_SHAPIRO_HARMONICS):
        raise InputError(f"{b.inputs.source}: NHARMS is {harmonics}. Use 3 to {MAX_SHAPIRO_HARMONICS}, or STIGMA.")
    b.add(
        "BinaryELL1H",
        **_circular_orbit(b),
        **b.parameters("H3", "H4", "STIGMA"),
        NHARMS=harmonics,
        absorbed=b.model.components["BinaryELL1H"].ell1h_shapiro == "absorbed",
    )


def ell1k(b: Builder) -> None:
    b.add("BinaryELL1k", orbit=_orbit(b, "TASC"), **b.parameters("EPS1", "EPS2", "OMDOT", "LNEDOT", "M2", "SINI"))


def dd(b: Builder, suffix: str = "") -> None:
    b.add("BinaryDD", elements=_eccentric_orbit(b, suffix), **_fields(b, suffix, "M2", "SINI"))


def dds(b: Builder) -> None:
    b.add("BinaryDDS", elements=_eccentric_orbit(b), **b.parameters("M2", "SHAPMAX"))


def ddh(b: Builder) -> None:
    b.add("BinaryDDH", elements=_eccentric_orbit(b), H3=b.required("H3"), STIGMA=b.required("STIGMA"))


def ddgr(b: Builder) -> None:
    if b.family("ORBWAVES"):
        raise b.refuse("ORBWAVES with DDGR, where PINT drops the orbital decay", "Use BINARY DD with FB0 and FB1.")
    masses = {name: b.required(name) for name in ("MTOT", "M2")}
    b.add("BinaryDDGR", elements=_eccentric_orbit(b), **masses, **b.parameters("XOMDOT", "XPBDOT"))


def ddk(b: Builder) -> None:
    b.add(
        "BinaryDDK",
        elements=_eccentric_orbit(b),
        K96=bool(b.setting("K96", True)),
        astrometry=sky_position(b),
        **b.parameters("M2", "KIN", "KOM"),
    )


def bt(b: Builder, suffix: str = "") -> None:
    b.add("BinaryBT", elements=_eccentric_orbit(b, suffix))


def bt_piecewise(b: Builder) -> None:
    """As in PINT, a piece holds the TOAs by their barycentric times, and never the reference TOA."""
    b.refuse_ignored("A1DOT2", "in BT_piecewise", "Remove it.")
    mjds, lasts = b.model.get_barycentric_toas(b.toas).value, b.family("XR2_")
    pieces: dict[int, Rows] = {
        k: np.flatnonzero((mjds > b.setting(first)) & (mjds <= b.setting(lasts[k])))
        for k, first in b.family("XR1_").items()
    }
    fields: Record = {}
    for field, selection in (("T0X", "t0_selection"), ("A1X", "a1_selection")):
        names = b.family(f"{field}_")
        for k, name in names.items():
            if k not in pieces or not b.pint_parameters[name].value:
                raise InputError(
                    f"{b.inputs.source}: {name} is zero or has no range. Give every piece XR1_ and XR2_, "
                    "and piece 0000 both T0X_ and A1X_, which PINT takes as zero otherwise."
                )
        fields[field], fields[selection] = b.applied(list(names.values()), [pieces[k] for k in names])
    b.add("BinaryBTPiecewise", elements=_eccentric_orbit(b), **fields)
