"""The translator for each of PINT's components, or the reason that it has none."""

from collections.abc import Callable

from pyvela._translate import binary, medium, processes, rotation, solar_system, white_noise
from pyvela._translate.builder import Builder

TRANSLATORS: dict[str, Callable[[Builder], None]] = {
    "AstrometryEcliptic": solar_system.astrometry,
    "AstrometryEquatorial": solar_system.astrometry,
    "SolarSystemShapiro": solar_system.shapiro,
    "SolarWindDispersion": solar_system.solar_wind,
    "TroposphereDelay": solar_system.troposphere,
    "DispersionDM": medium.dispersion,
    "DispersionDMX": medium.dmx,
    "DispersionJump": medium.dm_jump,
    "FD": medium.frequency_dependent,
    "BinaryDD": binary.dd,
    "BinaryDDK": binary.ddk,
    "BinaryELL1": binary.ell1,
    "AbsPhase": rotation.absolute_phase,
    "PhaseJump": rotation.phase_jump,
    "PhaseOffset": rotation.phase_offset,
    "Spindown": rotation.spindown,
    "EcorrNoise": white_noise.ecorr,
    "ScaleDmError": white_noise.dm_errors,
    "ScaleToaError": white_noise.toa_errors,
    **processes.TRANSLATORS,
}

REFUSED: dict[str, str] = {}
"""What the user can do about each component that has no translator."""
