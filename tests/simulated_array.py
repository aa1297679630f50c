"""Small arrays made with PINT, and their likelihood as one dense matrix in NumPy."""

import copy
import itertools

import astropy.units as u
import numpy as np
from pint import DMconst, dmu
from scipy.linalg import block_diag, solve_triangular
from simulate import BASE, simulate_toas

from pyvela import SPNTA
from pyvela._description import Description
from pyvela._input.environment import pint_environment

YEAR = 365.25 * 86400
RED = "TNREDAMP -13.5 1\nTNREDGAM 3 1\nTNREDC {}\n"
DM = "TNDMAMP -13.3 1\nTNDMGAM 2 1\nTNDMC {}\n"
DIP = "EXPDIPEP_1 55100 1 5\nEXPDIPAMP_1 3e-6 1 1e-7\nEXPDIPTAU_1 200 1 1\nEXPDIPIDX_1 1\nEXPDIPEPS 20\n"


def par_text(number, lines=""):
    """Pulsars lie along a spiral over the sky, and differ in their epochs. Every other one is in ecliptic axes."""
    longitude, latitude = (137.5 * number + 20) % 360, np.degrees(np.arcsin(1.8 * (0.755 * number % 1) - 0.9))
    sky = f"ELONG {longitude} 1 1e-8\nELAT {latitude} 1 1e-8\n"
    if number % 2:
        sky = f"RAJ {int(longitude / 15)}:{int(4 * longitude % 60)}:00 1 1e-5\nDECJ {int(latitude)}:30:00 1 1e-4\n"
    text = BASE.replace("J0000+0000", f"J{number:04}+00").replace("PEPOCH 55000", f"PEPOCH {55000 + 37 * number}")
    return f"{text}{sky}POSEPOCH 55000\nPX 1\n{lines}"


def pulsar(number, lines="", *, options=None, **data):
    """An `SPNTA` whose residuals are white noise. `data` goes to `simulate_toas`."""
    data = {"count": 40, "span": (53500 + 100 * (number % 5), 56500)} | data
    model, toas = simulate_toas(par_text(number, lines), seed=number, **data)
    return SPNTA.from_pint(model, toas, check=False, **options or {})


def with_residuals(spnta, residuals, name=None):
    """A copy that has other time residuals. To change the pulse numbers is far quicker than to move the TOAs."""
    seen, old = spnta._engine.inspect(spnta.default_params), spnta._description
    new = Description(copy.deepcopy(old.header), dict(old.arrays))
    fractions = new.header["toas"]["pulse_number"][1]
    new.arrays[fractions] = old.arrays[fractions] - np.append((residuals - seen.time) * seen.phase / seen.time, 0)
    new.header["pulsar"] = name or old.header["pulsar"]
    changed = SPNTA.__new__(SPNTA)
    changed.__setstate__({"description": new.to_bytes(), "files": []})
    return changed


def fourier(times, frequencies):
    phases = 2 * np.pi * np.outer(times, frequencies)
    return np.stack([np.sin(phases), np.cos(phases)], axis=2).reshape(len(times), -1)


def power_law(frequencies, log_amplitude, index):
    return np.repeat(
        100**log_amplitude / (12 * np.pi**2) * (frequencies * YEAR) ** -index * YEAR**3 * frequencies[0], 2
    )


def correlation_matrix(directions, kind):
    cosines, unit = np.clip(directions @ directions.T, -1, 1), np.eye(len(directions))
    x = (1 - cosines) / 2 + unit
    if kind == "hd":
        return np.where(unit, 1, 0.5 - x / 4 + 1.5 * x * np.log(x))
    return {"curn": unit, "monopole": 1 + 1e-5 * unit, "dipole": cosines + 1e-5 * unit}[kind]


class DensePulsar:
    """Rows are the TOAs and then any DMs. The timing parameters must be free in `spnta`, and not marginalised."""

    def __init__(self, spnta):
        model, toas, x = spnta.model_pint, spnta.toas_pint, spnta.default_params
        self.spnta, self.name = spnta, model.PSR.value
        self.times = np.asarray((toas.table["tdbld"] - 55000) * 86400, dtype=float)
        linear = [not p["noise"] and not p["name"].startswith(("EXPDIP", "TNCHROM")) for p in spnta._description.free]
        self.design, self._dm_rows = spnta.design_matrix(x)[:, linear], len(toas) * spnta.wideband
        errors = [spnta.scaled_toa_uncertainties(x), *([spnta.scaled_dm_uncertainties(x)] if spnta.wideband else [])]
        self.white = np.diag(np.concatenate(errors) ** 2)
        with pint_environment():
            self.direction = model.ssb_to_psb_xyz_ICRS().value
            self._per_frequency = 1400 / model.barycentric_radio_freq(toas).to_value(u.MHz).astype(float)
            if "EcorrNoise" in model.components:
                self.white[: len(toas), : len(toas)] += model.components["EcorrNoise"].ecorr_cov_matrix(toas)

    def columns(self, frequencies, index=0.0, per_dm=0.0):
        basis = fourier(self.times, frequencies)
        return np.vstack([basis * self._per_frequency[:, None] ** index, per_dm * basis[: self._dm_rows]])

    def covariance(self, values):
        """Of its own noise."""
        model, covariance = self.spnta.model_pint, self.white.copy()
        per_dm = ((1400 * u.MHz) ** 2 * u.s / DMconst).to_value(dmu)
        chromatic = values.get(f"{self.name}_TNCHROMIDX"), 0.0
        for stem, coupling in (("TNRED", (0.0, 0.0)), ("TNDM", (2.0, per_dm)), ("TNCHROM", chromatic)):
            if f"{self.name}_{stem}AMP" in values:
                frequencies = np.arange(1, model[f"{stem}C"].value + 1) / np.ptp(self.times)
                basis = self.columns(frequencies, *coupling)
                variances = power_law(frequencies, values[f"{self.name}_{stem}AMP"], values[f"{self.name}_{stem}GAM"])
                covariance += basis * variances @ basis.T
        return covariance

    def residuals(self, values):
        spnta = self.spnta
        x = [values.get(f"{self.name}_{n}", v) for n, v in zip(spnta.param_names, spnta.default_params, strict=True)]
        return np.concatenate([spnta.time_residuals(x), *([spnta.dm_residuals(x)] if spnta.wideband else [])])


class DenseArray:
    """`values` are a point of the `PTA` by name."""

    def __init__(self, pulsars, harmonics):
        self.pulsars = [DensePulsar(spnta) for spnta in pulsars]
        self.frequencies = np.arange(1, harmonics + 1) / np.ptp(np.concatenate([p.times for p in self.pulsars]))
        self.directions = np.array([p.direction for p in self.pulsars])

    def variances(self, values):
        if "gw_log10_A" in values:
            return power_law(self.frequencies, values["gw_log10_A"], values["gw_gamma"])
        return np.repeat([100 ** values[f"gw_log10_rho_{k}"] for k in range(len(self.frequencies))], 2)

    def covariance(self, values, kind):
        basis = block_diag(*(p.columns(self.frequencies) for p in self.pulsars))
        common = np.kron(correlation_matrix(self.directions, kind), np.diag(self.variances(values)))
        return block_diag(*(p.covariance(values) for p in self.pulsars)) + basis @ common @ basis.T

    def lnlike(self, values, kind):
        """With a flat prior of unit density on each timing parameter."""
        root, design = np.linalg.cholesky(self.covariance(values, kind)), block_diag(*(p.design for p in self.pulsars))
        residuals = np.concatenate([p.residuals(values) for p in self.pulsars])
        *pivots, left = np.diag(
            np.linalg.qr(solve_triangular(root, np.column_stack([design, residuals]), lower=True), "r")
        )
        logdet = np.log(np.diag(root)).sum() + np.log(np.abs(pivots)).sum()
        return -(left**2) / 2 - logdet - (len(residuals) - len(pivots)) * np.log(2 * np.pi) / 2

    def pair_estimates(self, values, index):
        """ρ and σ of Chamberlin et al. (2015), with the timing model projected out of each inverse covariance."""
        parts, template = [], power_law(self.frequencies, 0.0, index)
        for p in self.pulsars:
            basis = p.columns(self.frequencies)
            root = np.linalg.cholesky(p.covariance(values) + basis * self.variances(values) @ basis.T)
            whitened = solve_triangular(root, np.column_stack([p.design, basis, p.residuals(values)]), lower=True)
            left = np.linalg.qr(whitened, "r")[p.design.shape[1] :, p.design.shape[1] :]
            parts.append((left[:, :-1].T @ left[:, -1], left[:, :-1].T @ left[:, :-1]))
        rows = []
        for (xa, za), (xb, zb) in itertools.combinations(parts, 2):
            information = np.trace(za * template @ (zb * template))
            rows.append([xa * template @ xb / information, information**-0.5])
        return np.array(rows).T

    def injected(self, values, kind, rng):
        """The pulsars, which must be narrowband, with residuals drawn from the model."""
        covariance = self.covariance(values, kind)
        draw = np.linalg.cholesky(covariance) @ rng.normal(size=len(covariance))
        parts = np.split(draw, np.cumsum([len(p.times) for p in self.pulsars])[:-1])
        return [with_residuals(p.spnta, part) for p, part in zip(self.pulsars, parts, strict=True)]
