"""`pyvela-julia`: the Julia in use, with `Vela` loadable. Every argument goes to Julia."""

import os
import sys
from collections.abc import Sequence

from pyvela._cli.common import command
from pyvela._julia.runtime import find_runtime, thread_setting


@command
def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments in (["-h"], ["--help"]):
        print("usage: pyvela-julia [JULIA OPTIONS] [SCRIPT] [ARGS]\n\nStart Julia so that `using Vela` works.")
        return
    runtime = find_runtime()
    variables = os.environ | runtime.environment | {"JULIA_NUM_THREADS": thread_setting()}
    os.execve(runtime.executable, [str(runtime.executable), f"--project={runtime.project}", *arguments], variables)
