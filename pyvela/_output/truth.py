"""The true values of a simulation, from its par file."""

import warnings

import numpy as np
from pint.models import TimingModel, get_model

from pyvela._description.free import FreeParameters
from pyvela._input.environment import quiet_pint
from pyvela._input.load import existing_file
from pyvela._model.parameters import mask_text, prefix_of
from pyvela._types import Array, PathLike
from pyvela.errors import InputError, PyvelaWarning


def _move_epochs(truth: TimingModel, model: TimingModel) -> None:
    """Refer the true values to the model's epochs, which `center_epochs` may have moved."""
    for name in ("PEPOCH", "POSEPOCH", "DMEPOCH"):
        if name in truth and name in model and model[name].value is not None:
            if truth[name].value is None:
                truth[name].quantity = truth.PEPOCH.quantity
            if truth[name].value != model[name].value:
                getattr(truth, f"change_{name.lower()}")(model[name].value)
    if truth.is_binary and model.is_binary:
        epoch = next(model[name].value for name in ("TASC", "T0") if name in model and model[name].value is not None)
        truth.change_binary_epoch(epoch)


def true_values(parfile: PathLike, parameters: FreeParameters, model: TimingModel) -> Array:
    """A point, with NaN for each parameter that the par file lacks. `model` is that of the `parameters`."""
    path = existing_file(parfile, "par file of true values")
    try:
        with quiet_pint():
            truth = get_model(str(path), allow_tcb=True, allow_T2=True, allow_name_mixing=True)
            _move_epochs(truth, model)
    except Exception as error:
        raise InputError(f"PINT cannot read the true values in {path}: {error}") from error
    given = [truth[name] for name in truth.params if truth[name].value is not None]
    by_key = {(prefix_of(p), mask_text(p)) if mask_text(p) else p.name: p for p in given}
    values = np.full(parameters.ndim, np.nan)
    for k, record in enumerate(parameters.records):
        found = by_key.get((record["prefix"], record["mask"]) if record["mask"] else record["name"])
        if found is not None:
            values[k] = (np.longdouble(found.value) - record["offset"]) * record["scale_factor"]
    if missing := parameters.names[np.isnan(values)].tolist():
        warnings.warn(f"{path} gives no true value of {', '.join(missing)}.", PyvelaWarning, stacklevel=2)
    return values
