"""What a paper calls the parameters, in the order in which it lists them."""

TITLES = {
    "RAJ": "Right ascension",
    "DECJ": "Declination",
    "ELONG": "Ecliptic longitude",
    "ELAT": "Ecliptic latitude",
    "PMRA": "Proper motion in right ascension",
    "PMDEC": "Proper motion in declination",
    "PMELONG": "Proper motion in longitude",
    "PMELAT": "Proper motion in latitude",
    "PX": "Parallax",
    "F0": "Spin frequency",
    "F": "Spin frequency derivative",
    "DM": "Dispersion measure",
    "DM1": "DM derivative",
    "DM2": "Second DM derivative",
    "NE_SW": "Solar wind density",
    "PB": "Orbital period",
    "FB0": "Orbital frequency",
    "FB": "Orbital frequency derivative",
    "A1": "Projected semi-major axis",
    "T0": "Epoch of periastron",
    "TASC": "Epoch of ascending node",
    "ECC": "Eccentricity",
    "OM": "Longitude of periastron",
    "EPS1": "First Laplace parameter",
    "EPS2": "Second Laplace parameter",
    "PBDOT": "Orbital period derivative",
    "A1DOT": "Change of projected axis",
    "EDOT": "Eccentricity derivative",
    "OMDOT": "Advance of periastron",
    "GAMMA": "Einstein delay",
    "MTOT": "Total mass",
    "M2": "Companion mass",
    "SINI": "Sine of inclination",
    "SHAPMAX": "Shapiro shape",
    "H3": "Orthometric amplitude",
    "H4": "Fourth Shapiro harmonic",
    "STIGMA": "Orthometric ratio",
    "KIN": "Inclination",
    "KOM": "Longitude of ascending node",
    "PEPOCH": "Epoch of spin",
    "POSEPOCH": "Epoch of position",
    "DMEPOCH": "Epoch of DM",
    "TNREDAMP": "Red noise log amplitude",
    "TNREDGAM": "Red noise index",
    "TNDMAMP": "DM noise log amplitude",
    "TNDMGAM": "DM noise index",
    "TNCHROMAMP": "Chromatic noise log amplitude",
    "TNCHROMGAM": "Chromatic noise index",
}
"""By name or prefix."""
_RANKS = {name: place for place, name in enumerate(TITLES)}


def title(name: str, prefix: str) -> str:
    return TITLES.get(name) or ("DM derivative" if prefix == "DM" else TITLES.get(prefix, ""))


def rank(name: str, prefix: str) -> int:
    return _RANKS.get(name, _RANKS["DM2"] if prefix == "DM" else _RANKS.get(prefix, len(_RANKS)))
