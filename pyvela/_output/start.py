"""The files of an output folder that are known before sampling."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyvela._output import names
from pyvela._output.copies import copy_inputs
from pyvela._output.folder import Folder
from pyvela._output.summary import new_summary
from pyvela._posterior import Posterior
from pyvela._types import Array, Record


def write_start(
    folder: Folder,
    spnta: Posterior,
    inputs: dict[str, Sequence[Path]],
    sampler_info: Mapping[str, Any],
    truth: Array | None,
    *,
    clear: bool = False,
) -> Record:
    """Returns the summary, whose writing is what makes the folder that of this run.

    With `clear`, whatever an earlier run wrote is removed, unless it is one of the `inputs`.
    """
    description = spnta._description
    in_use = {path.resolve() for files in inputs.values() for path in files}
    old = [name for name in folder.own if (folder.path / name).resolve() not in in_use]
    folder.remove([names.SUMMARY])  # from here on, no resume can join an old chain to the new model
    copies = copy_inputs(folder, inputs, old)
    folder.write(names.MODEL, description.to_bytes())
    if clear:
        folder.remove(set(old) - {names.MODEL}.union(*copies.values()))
    folder.write_lines("psrname.txt", [description.header["pulsar"]])
    folder.write_numbers("epoch.txt", spnta.epoch)
    folder.write_json("prior_info.json", spnta.full_prior_dict())
    folder.write_lines("param_names.txt", spnta.param_names)
    folder.write_lines("param_prefixes.txt", spnta.param_prefixes)
    folder.write_lines("param_units.txt", map(_joined, spnta.param_units))
    folder.write_numbers("param_scale_factors.txt", spnta.scale_factors)
    folder.write_numbers("param_offsets.txt", spnta.param_offsets)
    folder.write_numbers("param_default_values.txt", spnta.default_params)
    if truth is None:
        folder.remove(["param_true_values.txt"])
    else:
        folder.write_numbers("param_true_values.txt", truth)
    folder.write_lines("marginalized_param_names.txt", spnta.marginalized_param_names)
    folder.write_numbers("marginalized_param_default_values.txt", spnta.marginalized_default_params)
    folder.write_numbers("marginalized_param_scale_factors.txt", spnta.marginalized_param_scale_factors)
    return new_summary(description, copies, sampler_info)


def _joined(unit: str) -> str:
    """A unit as one word that astropy reads, so that `np.genfromtxt` finds one on each line."""
    return "*".join(unit.replace(" / ", "/").split()) or "1"
