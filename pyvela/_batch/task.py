"""What a Dask worker does for one pulsar: start its process, and wait."""

import json
import os
import subprocess
import sys
from pathlib import Path

from pyvela._types import Record


def run_pulsar(arguments: Record, threads: int | None) -> str | None:
    """Returns why the run failed, if it did. `arguments` are those of `pyvela`, parsed."""
    log = Path(f"{arguments['outdir']}.log")
    environment = os.environ | ({} if threads is None else {"PYVELA_THREADS": str(threads)})
    command = [sys.executable, "-P", "-m", "pyvela._batch.child", json.dumps(arguments)]
    with log.open("ab") as output:
        start = output.tell()
        # Nothing is sent down the pipe. It closes when this worker dies, and that stops the child.
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment) as child:
            status = child.wait()
    if status == 0:
        return None
    lines = log.read_bytes()[start:].decode(errors="replace").splitlines()
    errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
    return errors[-1] if errors else f"Its process ended with status {status}. See {log}."
