"""Translators for noise that is uncorrelated between observing epochs."""

import numpy as np
from pint.models.noise_model import get_ecorr_epochs

from pyvela._translate.builder import Builder
from pyvela.errors import InputError


def toa_errors(b: Builder) -> None:
    (efac, efac_selection), (equad, equad_selection) = b.masks("EFAC"), b.masks("EQUAD")
    b.add("MeasurementNoise", EFAC=efac, efac_selection=efac_selection, EQUAD=equad, equad_selection=equad_selection)


def dm_errors(b: Builder) -> None:
    if not b.wideband:
        raise InputError(
            f"{b.inputs.source}: DMEFAC and DMEQUAD scale wideband DM uncertainties, and these TOAs have none "
            "(-pp_dme). Remove those lines, or give the wideband tim file."
        )
    (efac, efac_selection), (equad, equad_selection) = b.masks("DMEFAC"), b.masks("DMEQUAD")
    b.add(
        "DispersionMeasurementNoise",
        DMEFAC=efac,
        dmefac_selection=efac_selection,
        DMEQUAD=equad,
        dmequad_selection=equad_selection,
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
