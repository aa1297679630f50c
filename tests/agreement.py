"""The checks that every timing component must pass."""

import numpy as np
from reference import DM_TOLERANCE, TIME_TOLERANCE, Reference, dense_lnlike, lnlike_tolerance

from pyvela import SPNTA


def with_wide_priors(model, toas, **options):
    """An SPNTA that needs no uncertainties."""
    names = [name for name in model.free_params if name not in ("RNAMP", "RNIDX")]
    priors = {name: {"distribution": "Normal", "args": [float(model[name].value), 1.0]} for name in names}
    return SPNTA.from_pint(model, toas, custom_priors=priors, **options)


def residuals(spnta, x):
    return np.concatenate([spnta.time_residuals(x), spnta.dm_residuals(x) if spnta.wideband else []])


def uncertainties(spnta, x):
    return np.concatenate(
        [spnta.scaled_toa_uncertainties(x), spnta.scaled_dm_uncertainties(x) if spnta.wideband else []]
    )


def moves(spnta):
    """For each parameter, a change that moves some residual by 30 σ, or else the parameter by 2% or ten days."""
    x = spnta.default_params
    with np.errstate(divide="ignore"):
        steps = 30 / np.abs(spnta.design_matrix(x) / uncertainties(spnta, x)[:, None]).max(axis=0)
    limits = np.where(spnta.param_offsets != 0, 10 * 86400, np.where(x != 0, 0.02 * np.abs(x), np.inf))
    return np.diag(np.minimum(steps, limits))


def assert_equal_to_pint(spnta):
    """Residuals, DMs and likelihoods at the par values, and with each parameter moved in turn."""
    reference, x = Reference(spnta), spnta.default_params
    offsets = []
    for name, point in zip(["nothing", *spnta.param_names], [x, *(x + moves(spnta))], strict=True):
        system = reference.system(point)
        expected, found = system[0], residuals(spnta, point)
        time, dm = np.split(np.abs(found - expected), [len(spnta.mjds)])
        assert time.max() < TIME_TOLERANCE, f"with {name} moved"
        assert dm.max(initial=0) < DM_TOLERANCE, f"with {name} moved"
        offsets.append((spnta.lnlike(point), dense_lnlike(*system, reference.timing)))
        ours, theirs = np.subtract(offsets[-1], offsets[0])
        assert abs(ours - theirs) < lnlike_tolerance(theirs), f"with {name} moved"


def assert_derivatives_match_differences(spnta):
    steps = 0.01 * moves(spnta)
    x = spnta.default_params + steps.sum(axis=0)
    design, (_, gradient), sigma = spnta.design_matrix(x), spnta.lnpost_and_gradient(x), uncertainties(spnta, x)
    for name, step, column, slope in zip(spnta.param_names, steps, design.T, gradient, strict=True):
        above, below = x + step, x - step
        width = (above - below).sum()
        change = (residuals(spnta, above) - residuals(spnta, below)) / sigma
        rounding = 1e-5  # of a standard deviation: ten picoseconds
        assert np.abs(column * width / sigma - change).max() < 1e-4 * np.abs(change).max() + rounding, name
        rise = spnta.lnpost(above) - spnta.lnpost(below)
        assert abs(slope * width - rise) < 1e-3 * abs(rise) + 100 * rounding, name


def assert_plain_numbers_agree(spnta):
    """The components give the same on Julia's Float64, one TOA at a time, as in the vectorised program."""
    from pyvela import Vela

    x = spnta.default_params + moves(spnta).sum(axis=0)
    found = Vela.form_residuals(spnta.model, spnta.toas, x)
    times = [Vela.value(entry[0] if spnta.wideband else entry) for entry in found]
    np.testing.assert_allclose(times, spnta.time_residuals(x), rtol=0, atol=1e-11)
