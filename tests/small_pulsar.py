"""The simulated pulsar that the tests of storage, results and the commands share."""

import shutil
from pathlib import Path

STORED = Path(__file__).parent / "stored" / "v1"
"""Files that release 0.1.0 wrote. See stored/remake.py."""
OPTIONS = ["-A", "PHOFF", "F", "JUMP", "DMJUMP"]


def copy_of_run(folder):
    return Path(shutil.copytree(STORED / "run", folder / "run"))


def arguments(outdir, *more, cached=True):
    """For a short run of `pyvela`."""
    model = ["-J", STORED / "run" / "model.jlso"] if cached else OPTIONS
    files = [STORED / "run" / "psr.par", STORED / "run" / "psr.tim"]
    return list(map(str, [*files, *model, "-o", outdir, "-w", 2, "--no-plots", *more]))
