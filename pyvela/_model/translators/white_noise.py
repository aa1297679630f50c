"""Translators for noise that is uncorrelated between observing epochs."""

import numpy as np
from pint.models.noise_model import get_ecorr_epochs
from pint.models.parameter import maskParameter

from pyvela._input.par_model import white_noise_lines
from pyvela._input.vocabulary import WHITE_NOISE
from pyvela._model.builder import Builder
from pyvela._types import Rows
from pyvela.errors import InputError


def _temponest_masks(b: Builder) -> dict[str, dict[str, Rows]]:
    """Add TNEQ, TNGLOBALEF and TNGLOBALEQ as parameters, and return the rows of each, by prefix and name."""
    found: dict[str, dict[str, Rows]] = {prefix: {} for prefix in WHITE_NOISE}
    for position, name, line in white_noise_lines(b.inputs.extra_lines):
        rows = np.arange(len(b.toas))
        if line.mask:
            mask = maskParameter("TNEQ", units="", convert_tcb2tdb=False)
            mask.from_parfile_line(str(line))
            rows = mask.select_toa_mask(b.toas)
        if not len(rows):
            b.notes.add(f"TNEQ {' '.join(line.mask)} selects no TOA, so it is not sampled.")
        line.free = bool((line.free or b.free_noise) and len(rows))
        b.inputs.extra_lines[position] = str(line)
        record = b.records[b.add_parameter(name, line.name, float(line.value), free=line.free)]
        record["mask"] = " ".join(line.mask)
        record["lower"] = 0.0 if line.name == "TNGLOBALEF" else None
        found[line.name][name] = rows
    return found


def toa_errors(b: Builder) -> None:
    extra = _temponest_masks(b)
    efacs = {name: b.mask_rows(name) for name in b.family("EFAC").values()}
    b.claim_applied(list(efacs), list(efacs.values()))
    efacs |= extra["TNGLOBALEF"]
    equad, equad_selection = b.masks("EQUAD")
    b.add(
        {
            "type": "MeasurementNoise",
            "EFAC": list(efacs),
            "EQUAD": equad,
            "efac_selection": b.selection(efacs.values()),
            "equad_selection": equad_selection,
        }
    )
    if added := extra["TNEQ"] | extra["TNGLOBALEQ"]:
        b.add({"type": "AddedWhiteNoise", "TNEQ": list(added), "selection": b.selection(added.values())})


def dm_errors(b: Builder) -> None:
    if not b.wideband:
        raise InputError(
            f"{b.inputs.source}: DMEFAC and DMEQUAD scale wideband DM uncertainties, and these TOAs have none "
            "(-pp_dme). Remove those lines, or give the wideband tim file."
        )
    (efac, efac_selection), (equad, equad_selection) = b.masks("DMEFAC"), b.masks("DMEQUAD")
    b.add(
        {
            "type": "DispersionMeasurementNoise",
            "DMEFAC": efac,
            "dmefac_selection": efac_selection,
            "DMEQUAD": equad,
            "dmequad_selection": equad_selection,
        }
    )


def ecorr(b: Builder) -> None:
    """An epoch is PINT's: two or more TOAs of one mask within a second of the first."""
    times = b.toas.get_tdb_seconds(dtype=np.float64)
    names, epochs, owners, used = list(b.family("ECORR").values()), [], [], []
    for number, name in enumerate(names, 1):
        rows = b.mask_rows(name)
        rows = rows[rows < len(times)]
        found = [rows[epoch] for epoch in get_ecorr_epochs(times[rows])]
        epochs += found
        owners += [number] * len(found)
        used.append(np.concatenate(found) if found else rows[:0])
    b.claim_applied(names, used, "has no epoch of two or more TOAs")
    if epochs:
        selection, owner = b.selection(epochs), b.array(owners, np.int32)
        b.inner_kernel = {"type": "EcorrKernel", "ECORR": names, "epochs": selection, "owner": owner}
