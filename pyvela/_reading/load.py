"""From par and tim files to PINT's model and TOAs."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pint.models import TimingModel, get_model
from pint.toa import TOAs, get_TOAs

from pyvela._notes import Notes
from pyvela._types import PathLike
from pyvela.errors import InputError, MissingFileError, PyvelaError

_TOA_OPTIONS = ("include_bipm", "bipm_version", "planets", "tdb_method", "include_pn", "limits")


@dataclass
class Inputs:
    """A model and its data, which pyvela is free to change."""

    model: TimingModel
    toas: TOAs
    source: str
    """What to call the model in an error: the path of the par file."""
    files: list[Path] = field(default_factory=list)
    """The par file, the tim file, and then every file that it includes."""
    stale: bool = False
    """Whether the par values were fitted under other conditions, such as another ephemeris."""
    extra_lines: list[str] = field(default_factory=list)
    """Par lines that pyvela understands and PINT does not."""


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `SPNTA` that bear on reading."""

    ephem: str | None = None
    pint_kwargs: Mapping[str, Any] = field(default_factory=dict)
    gp_noise: int | None = None
    ignore_unknown: bool = False


def existing_file(path: PathLike, kind: str) -> Path:
    if not Path(path).is_file():
        raise MissingFileError(f"The {kind} {path} does not exist, or is not a file. Check the path.")
    return Path(path)


def adopt_inputs(model: TimingModel, toas: TOAs, notes: Notes) -> Inputs:
    """Copies of a model and TOAs that the user made with PINT."""
    return Inputs(copy.deepcopy(model), copy.deepcopy(toas), "The model")


def read_inputs(parfile: PathLike, timfile: PathLike, how: ReadOptions, notes: Notes) -> Inputs:
    """Read both files, inside `pint_environment`. `pint_kwargs` are those of PINT's `get_model_and_toas`."""
    par, tim = existing_file(parfile, "par file"), existing_file(timfile, "tim file")
    options: dict[str, Any] = {"allow_tcb": True, "allow_T2": True} | dict(how.pint_kwargs)
    ephem = how.ephem or options.pop("ephem", None)
    toa_options = {key: options.pop(key) for key in _TOA_OPTIONS if key in options}
    try:
        model = get_model(str(par), **options)
    except Exception as error:
        raise InputError(f"PINT cannot read the par file {par}: {error}") from error
    stale = ephem is not None and ephem.upper() != (model.EPHEM.value or "").upper()
    model.EPHEM.value = ephem or model.EPHEM.value
    if model.EPHEM.value is None:
        model.EPHEM.value, stale = "DE440", True
        notes.add(f"{par} names no ephemeris, so DE440 is used.")
    try:
        toas = get_TOAs(str(tim), model=model, **toa_options)
    except PyvelaError:
        raise
    except Exception as error:
        raise InputError(f"PINT cannot read the tim file {tim}: {error}") from error
    return Inputs(model, toas, str(par), [par, tim], stale)
