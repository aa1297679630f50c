"""What a Dask worker does for one pulsar: start its process, and wait."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

from pyvela._types import Json

CHILD = "pyvela._cli.batch_child"

stopped_batches: set[str] = set()
"""A batch that enters this set stops the pulsars that it is running in this process."""


def run_pulsar(arguments: Json, threads: int | None, batch: str, module: str = CHILD) -> str | None:
    """Returns why the run failed, if it did. `arguments` go to `module`; for `CHILD` they are `pyvela`'s."""
    log = Path(f"{arguments['outdir']}.log")
    environment = os.environ | ({} if threads is None else {"PYVELA_THREADS": str(threads)})
    command = [sys.executable, "-P", "-m", module, json.dumps(arguments)]
    with log.open("ab") as output:
        start = output.tell()
        # Nothing is sent down the pipe. It closes on leaving this block or if this worker dies, which stops the child.
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment) as child:
            while child.poll() is None and batch not in stopped_batches:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(0.5)
        status = child.returncode
    if status == 0:
        return None
    lines = log.read_bytes()[start:].decode(errors="replace").splitlines()
    errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
    return errors[-1] if errors else f"Its process ended with status {status}. See {log}."
