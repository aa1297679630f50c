"""tempo2's timing terms in plain NumPy, and a pulsar to try them on.

It turns once in 100 s, so the same TOAs stay phase-connected whatever is added to its par file.
"""

import functools
import math

import astropy.units as u
import numpy as np
from simulate import simulate

from pyvela import SPNTA

K, YEAR, DAY, AU, SUN = 2.41e-4, 365.25, 86400.0, 499.00478383615643, 4.925490947641267e-6
MAS, KPC = math.radians(1 / 3.6e6), float(u.kpc.to(u.lsec))
SKY = "RAJ 07:40:45.79\nDECJ 36:20:33.5\nPMRA -60\nPMDEC 110\nPX 5\n"
ECLIPTIC = "ELONG 110.6\nELAT 14.7\nPMELONG -60\nPMELAT 110\nPX 5\n"
SPIN = "PSR J0740+3620\nEPHEM DE440\nCLK TT(TAI)\nF0 0.01 1 1e-15\nF1 -1e-17\nPEPOCH 54700\nDM 21.3\n"
SPIN += "POSEPOCH 54600\nDMEPOCH 54800\nTZRMJD 55000.123\nTZRSITE gmrt\nTZRFRQ 1400\n"
QUIET = "EPHVER 5\nNE_SW 0\nPLANET_SHAPIRO N\nCORRECT_TROPOSPHERE N\n"
TDB, TCB = SPIN + SKY + QUIET + "UNITS TDB\n", SPIN + SKY + QUIET
ECCENTRIC = "PB 7.65 1 1e-9\nA1 9.12 1 1e-6\nT0 54500.12 1 1e-7\nECC 0.21 1 1e-7\nOM 71.2 1 1e-5\n"
CIRCULAR = "PB 2.34 1 1e-9\nA1 2.12 1 1e-6\nTASC 54500.12 1 1e-7\nEPS1 2e-6 1 1e-7\nEPS2 -3e-6 1 1e-7\n"


def suffixed(lines, suffix):
    return "".join(line.replace(" ", f"{suffix} ", 1) + "\n" for line in lines.splitlines())


class SlowPulsar:
    def __init__(self, folder):
        self.folder = folder
        self.timfile = simulate(folder, SPIN + SKY + "UNITS TDB\n", count=40)[1]
        names = iter(range(40))
        lines = self.timfile.read_text().splitlines()
        self.timfile.write_text(
            "".join(
                f"obs{next(names)} {line.split(None, 1)[1]}\n" if "gmrt" in line else f"{line}\n" for line in lines
            ).replace("-name", "-old")
        )
        self.base = self.load(TDB)
        self.pints_clocks = advance(self.load(TDB, dialect="pint")) - advance(self.base)
        toas, model = self.base.toas_pint, self.base.model_pint
        self.site, self.sun = self.base.mjds, np.asarray(toas.table["obs_sun_pos"].quantity.to_value(u.lsec))
        self.bary = np.asarray(model.get_barycentric_toas(toas).value)
        self.mhz = np.asarray(model.barycentric_radio_freq(toas).value, dtype=float)
        self.site_mhz, self.flags = toas.get_freqs().value, np.array(toas.get_flag_value("f")[0])
        self.earth = toas.table["ssb_obs_pos"].quantity.to_value(u.lsec)
        self.direction = model.ssb_to_psb_xyz_ICRS(epoch=self.site).value
        east = np.cross([0, 0, 1], self.direction)
        east /= np.linalg.norm(east, axis=1, keepdims=True)
        self.east, self.north = (self.earth * east).sum(1), (self.earth * np.cross(self.direction, east)).sum(1)

    def load(self, par, **options):
        (parfile := self.folder / "tried.par").write_text(par)
        return SPNTA(parfile, self.timfile, **options)

    @functools.cache  # noqa: B019
    def delay(self, lines, base=TDB):
        """What these lines take off the residuals, apart from a constant."""
        change = advance(self.base if base == TDB else self.load(base)) - advance(self.load(base + lines))
        return change - change.mean()

    def since(self, mjd):
        """Seconds, at the barycentre."""
        return np.asarray((self.bary - np.longdouble(str(mjd))) * DAY, dtype=float)

    def dispersed(self, dm):
        return dm / (K * self.mhz**2)

    def wind(self, density):
        distance = np.linalg.norm(self.sun, axis=1)
        angle = np.pi - np.arccos((self.sun * self.direction).sum(1) / distance)
        return self.dispersed(density * AU**2 * angle / (distance * np.sin(angle)) / (KPC / 1000))

    def kopeikin(self, epoch, axis, along, across, kin, kom, parallax=5):
        years, (i, node) = self.since(epoch) / (DAY * YEAR), np.radians([kin, kom])
        a, b = (-60 * years - parallax * self.east / AU) * MAS, (110 * years - parallax * self.north / AU) * MAS
        sin, cos = np.sin(node), np.cos(node)
        return axis * (along * (a * sin + b * cos) / np.sin(i) + across * (a * cos - b * sin) / np.tan(i))

    def circular_phase(self):
        return 2 * np.pi * self.since(54500.12) / (2.34 * DAY)

    def eccentric_place(self, e=0.21):
        """The eccentric anomaly, the accumulated true anomaly, and C + jS, of `ECCENTRIC`."""
        mean = anomaly = 2 * np.pi * self.since(54500.12) / (7.65 * DAY)
        for _ in range(40):
            anomaly = mean + e * np.sin(anomaly)
        place = np.cos(anomaly) - e + 1j * np.sqrt(1 - e * e) * np.sin(anomaly)
        true = anomaly + np.angle(place * np.exp(-1j * anomaly))
        return anomaly, true, place * np.exp(1j * np.radians(71.2))


def advance(spnta, point=None):
    """The phase residuals over the nominal spin frequency, less their mean."""
    seconds = spnta._engine.inspect(spnta.default_params if point is None else point).phase * 100
    return seconds - seconds.mean()


def assert_same(found, expected, tolerance=1e-9):
    difference = found - expected
    worst = np.abs(difference - difference.mean()).max()
    assert worst < tolerance, f"they differ by {worst:.3g} s"
