"""The independent reference: PINT's residuals and bases, and dense NumPy algebra."""

import copy

import astropy.units as u
import numpy as np
from pint import dmu
from pint.models.parameter import AngleParameter
from pint.residuals import Residuals

from pyvela._input.environment import pint_environment

TIME_TOLERANCE = 1e-9  # s
DM_TOLERANCE = 1e-9  # pc/cm³


def lnlike_tolerance(difference):
    return 0.05 + 1e-3 * abs(difference)


def set_value(parameter, value):
    """PINT would keep an angle in extended precision, on which its solar wind with SWM 1 then fails."""
    parameter.value = float(value) * parameter.units if isinstance(parameter, AngleParameter) else value


def model_at(spnta, x, model=None):
    """A copy of the PINT model with the values of the point `x`, or `model` changed in place."""
    model = copy.deepcopy(spnta.model_pint) if model is None else model
    changes = spnta.rescale_samples(x - spnta.default_params)
    for name, change in zip(spnta.param_names, changes, strict=True):
        if name in model:
            set_value(model[name], spnta.model_pint[name].value + np.longdouble(change))
    if "BinaryBTPiecewise" in model.components:
        model.setup()  # or PINT uses the old T0X once more
    return model


def spin_frequency(model, toas):
    """The topocentric spin frequency, from PINT's phases a second earlier and later.

    PINT's own `d_phase_d_toa` would move some TOAs out of their DMX ranges.
    """
    phases = []
    for step in (1, -1) * u.s:
        moved = copy.deepcopy(toas)
        moved.table["tdbld"] += np.longdouble(step.value) / 86400
        moved.table["ssb_obs_pos"] += (moved.table["ssb_obs_vel"].quantity * step).to_value(u.km)
        phases.append(model.phase(moved, abs_phase=False))
    change = phases[0] - phases[1]
    return np.asarray((change.int + change.frac).value / 2, dtype=float)


def phase_residuals(model, toas):
    return np.asarray(Residuals(toas, model, subtract_mean=False).phase_resids.value, dtype=float)


class Reference:
    """PINT's view of an SPNTA. Points must stay within half a turn of the par values, or have pulse numbers."""

    def __init__(self, spnta, clock_dir=None):
        self.spnta, self.toas, self.clock_dir = spnta, spnta.toas_pint, clock_dir
        with pint_environment(clock_dir):
            self.model = copy.deepcopy(spnta.model_pint)
            self.frequency = spin_frequency(self.model, self.toas)
            self.timing = self._timing_columns()

    def _timing_columns(self):
        """Columns for the marginalised timing parameters, from central differences of PINT's residuals."""
        columns = []
        for name in self.spnta.marginalized_param_names:
            if name in self.model:
                parameter = self.model[name]
                value, sides = parameter.value, []
                slope = self.model.d_phase_d_param(self.toas, None, name).value if "DMJUMP" not in name else 1.0
                step = 0.01 / np.abs(slope).max()
                for sign in (1, -1):
                    set_value(parameter, value + sign * step)
                    sides.append(self._residuals())
                set_value(parameter, value)
                columns.append((sides[0] - sides[1]) / float(2 * step))
        return np.array(columns).reshape(-1, len(self.toas) * (1 + self.spnta.wideband)).T

    def _residuals(self):
        time = phase_residuals(self.model, self.toas) / self.frequency
        if not self.spnta.wideband:
            return time
        return np.concatenate([time, (self.toas.get_dms() - self.model.total_dm(self.toas)).value.astype(float)])

    def time_residuals(self, x):
        with pint_environment(self.clock_dir):
            return phase_residuals(model_at(self.spnta, x, self.model), self.toas) / self.frequency

    def model_dm(self, x):
        with pint_environment(self.clock_dir):
            return model_at(self.spnta, x, self.model).total_dm(self.toas).to_value(dmu).astype(float)

    def system(self, x):
        """The residuals, their white standard deviations, and each process's basis and prior covariance."""
        with pint_environment(self.clock_dir):
            model, wideband = model_at(self.spnta, x, self.model), self.spnta.wideband
            sigma = model.scaled_toa_uncertainty(self.toas).to_value(u.s)
            if wideband:
                sigma = np.concatenate([sigma, model.scaled_dm_uncertainty(self.toas).to_value(dmu)])
            processes = [
                (c.get_wideband_noise_basis(self.toas) if wideband else c.get_noise_basis(self.toas), weights)
                for c in model.NoiseComponent_list
                if c.introduces_correlated_errors and len(weights := c.get_noise_weights(self.toas))
            ]
            return self._residuals(), sigma, processes

    def lnlike(self, x):
        """Up to a constant where timing parameters are marginalised."""
        return dense_lnlike(*self.system(x), self.timing)


def dense_lnlike(residuals, sigma, processes, flat):
    """The Gaussian log-density with covariance diag(σ²) + Σ UΦUᵀ, integrated over the `flat` columns.

    It goes through a QR factorisation of the whitened columns, and so never squares their condition number.
    """
    columns = [np.asarray(basis, float) @ _root(np.asarray(phi, float)) for basis, phi in processes]
    norms = np.linalg.norm(flat, axis=0)
    whitened = np.column_stack([*columns, flat / norms, residuals]) / sigma[:, None]
    prior = np.eye(sum(block.shape[1] for block in columns), whitened.shape[1])
    diagonal = np.abs(np.diag(np.linalg.qr(np.vstack([whitened, prior]), mode="r")))
    normalisation = (len(residuals) - flat.shape[1]) * np.log(2 * np.pi) / 2 + np.log(norms).sum()
    return -(diagonal[-1] ** 2) / 2 - np.log(diagonal[:-1]).sum() - np.log(sigma).sum() - normalisation


def _root(phi):
    return np.diag(np.sqrt(phi)) if phi.ndim == 1 else np.linalg.cholesky(phi)


def assert_residuals_match(spnta, reference, x):
    difference = spnta.time_residuals(x) - reference.time_residuals(x)
    assert np.abs(difference - difference.mean()).max() < TIME_TOLERANCE
    assert np.abs(spnta.model_dm(x) - reference.model_dm(x)).max() < DM_TOLERANCE


def assert_lnlike_differences_match(spnta, reference, points):
    ours, theirs = spnta.lnlike_vectorized(points), np.array([reference.lnlike(x) for x in points])
    for found, expected in zip(ours[1:] - ours[0], theirs[1:] - theirs[0], strict=True):
        assert abs(found - expected) < lnlike_tolerance(expected)


def nearby_points(spnta, count, seed=0):
    """The par values, then points about a standard deviation from them in every parameter."""
    rng, x = np.random.default_rng(seed), spnta.default_params
    prior_widths = spnta.prior_transform(np.full(spnta.ndim, 0.6)) - spnta.prior_transform(np.full(spnta.ndim, 0.4))
    weights = 1 / spnta.scaled_toa_uncertainties(x)
    if spnta.wideband:
        weights = np.concatenate([weights, 1 / spnta.scaled_dm_uncertainties(x)])
    information = np.linalg.norm(spnta.design_matrix(x) * weights[:, None], axis=0)
    steps = 1 / np.hypot(information, 5 / prior_widths)
    points = x + steps * rng.uniform(-1, 1, (count, spnta.ndim))
    points = np.where(np.isfinite(spnta.lnlike_vectorized(points))[:, None], points, x + 1e-3 * (points - x))
    return np.vstack([x, points])
