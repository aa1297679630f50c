"""PINT's model, and its par file, at a point."""

import copy
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from pint.models import TimingModel

from pyvela._input.environment import quiet_pint
from pyvela._input.par_model import model_from_text, render
from pyvela._model.parameters import mask_text, prefix_of
from pyvela._model.posterior import Posterior
from pyvela._output.marginalized import Estimates, marginalized_at
from pyvela._types import Array

_STALE = ("CHI2", "CHI2R", "TRES", "DMRES")


class Fitted(NamedTuple):
    """In par-file units, and in extended precision."""

    value: np.longdouble
    uncertainty: float
    prefix: str
    mask: str


def fitted_values(posterior: Posterior, point: Array, stds: Array, marginalized: Estimates) -> dict[str, Fitted]:
    """Each sampled parameter, and each marginalised timing parameter."""
    records = {p["name"]: p for p in posterior.description.header["parameters"]}
    names = [*posterior.parameters.names.tolist(), *posterior.marginalized.names.tolist()]
    return {
        name: Fitted(
            np.longdouble(value) / records[name]["scale_factor"] + records[name]["offset"],
            float(std / records[name]["scale_factor"]),
            records[name]["prefix"],
            records[name]["mask"],
        )
        for name, value, std in zip(names, [*point, *marginalized.values], [*stds, *marginalized.stds], strict=True)
        if name in records
    }


def _by_pint_name(model: TimingModel, fitted: dict[str, Fitted]) -> dict[str, Fitted]:
    """PINT numbers mask parameters as it reads them, so in a model that was read again they go by their masks."""
    masks = defaultdict(list)
    for name in model.params:
        if model[name].value is not None and (mask := mask_text(model[name])):
            masks[prefix_of(model[name]), mask, model[name].frozen].append(name)
    renamed = {}
    for name, entry in fitted.items():
        same = masks[entry.prefix, entry.mask, False]
        renamed[same.pop(0) if same else name] = entry
    return renamed


def updated_model(model: TimingModel, fitted: dict[str, Fitted]) -> TimingModel:
    """A copy with those of the values that PINT has a parameter for."""
    with quiet_pint():
        model, fitted = copy.deepcopy(model), _by_pint_name(model, fitted)
        for name in set(fitted) & set(model.params):
            parameter = model[name]
            if parameter.value is not None:
                is_long = isinstance(parameter.value, np.longdouble)
                parameter.value = fitted[name].value if is_long else float(fitted[name].value)
                parameter.uncertainty = fitted[name].uncertainty * parameter.units
        for name in _STALE:
            model[name]._quantity = None
    return model


def par_file(stored: str, fitted: dict[str, Fitted]) -> bytes:
    """The `stored` par text with other values. Parameters that PINT lacks are also listed in comments."""
    model, extra_lines = model_from_text(stored)
    for name in _STALE:
        model[name]._quantity = None
    fitted = _by_pint_name(model, fitted)
    values, uncertainties = {n: f.value for n, f in fitted.items()}, {n: f.uncertainty for n, f in fitted.items()}
    known = {name for name in model.params if model[name].value is not None}
    others = [f"# {name} {float(f.value)!r} 1 {f.uncertainty!r}\n" for name, f in fitted.items() if name not in known]
    return (render(model, extra_lines, values, uncertainties) + "".join(others)).encode()


def par_file_at(posterior: Posterior, point: Array, stds: Array) -> bytes:
    """With the marginalised parameters at their mean given the point."""
    fitted = fitted_values(posterior, point, stds, marginalized_at(posterior, point))
    return par_file(posterior.description.header["par"], fitted)
