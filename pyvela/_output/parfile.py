"""PINT's model, and its par file, at a point."""

import copy
from typing import NamedTuple

import numpy as np
from pint.models import TimingModel

from pyvela._output.marginalized import Estimates
from pyvela._posterior import Posterior
from pyvela._reading.environment import quiet_pint
from pyvela._types import Array

_STALE = ("CHI2", "CHI2R", "TRES", "DMRES")


class Fitted(NamedTuple):
    """In par-file units, and in extended precision."""

    value: np.longdouble
    uncertainty: float


def fitted_values(spnta: Posterior, point: Array, stds: Array, marginalized: Estimates) -> dict[str, Fitted]:
    """Each sampled parameter, and each marginalised timing parameter."""
    records = {p["name"]: p for p in spnta._description.header["parameters"]}
    names = [*spnta.param_names.tolist(), *spnta.marginalized_param_names.tolist()]
    return {
        name: Fitted(
            np.longdouble(value) / records[name]["scale_factor"] + records[name]["offset"],
            float(std / records[name]["scale_factor"]),
        )
        for name, value, std in zip(names, [*point, *marginalized.values], [*stds, *marginalized.stds], strict=True)
        if name in records
    }


def updated_model(model: TimingModel, fitted: dict[str, Fitted]) -> TimingModel:
    """A copy with those of the values that PINT has a parameter for."""
    with quiet_pint():
        model = copy.deepcopy(model)
        for name in set(fitted) & set(model.params):
            parameter = model[name]
            is_long = isinstance(parameter.value, np.longdouble)
            parameter.value = fitted[name].value if is_long else float(fitted[name].value)
            parameter.uncertainty = fitted[name].uncertainty * parameter.units
        for name in _STALE:
            model[name]._quantity = None
    return model


def _with_precise_angles(text: str, model: TimingModel) -> str:
    """PINT rounds these to 10⁻⁸ s of right ascension, which can move a residual by nearly a nanosecond."""
    for name in ("RAJ", "DECJ"):
        if name in model and model[name].value is not None:
            angle = model[name].quantity
            text = text.replace(model[name].str_quantity(angle), angle.to_string(sep=":", precision=13), 1)
    return text


def par_file(model: TimingModel, fitted: dict[str, Fitted]) -> bytes:
    """Parameters that have no par-file keyword follow as comments."""
    model = updated_model(model, fitted)
    with quiet_pint():
        text = _with_precise_angles(model.as_parfile(include_info=False), model)
    known = set(model.params)
    others = [f"# {name} {float(f.value)!r} 1 {f.uncertainty!r}\n" for name, f in fitted.items() if name not in known]
    return (text + "".join(others)).encode()
