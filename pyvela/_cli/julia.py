"""`pyvela-julia`: the Julia in use, with `Vela` loadable. Every argument goes to Julia."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence

from pyvela._cli.common import command
from pyvela._julia import image
from pyvela._julia.options import thread_setting
from pyvela._julia.runtime import find_runtime

_OTHER_CODE = (
    *("-C", "-J", "-O", "-g", "--check-bounds", "--code-coverage", "--compile", "--cpu-target", "--inline"),
    *("--math-mode", "--optimize", "--output-", "--project", "--sysimage", "--track-allocation"),
)
"""Options that ask for other code than the system image holds."""


def _hand_over(arguments: list[str], variables: dict[str, str]) -> int:
    if sys.platform != "win32":
        os.execve(arguments[0], arguments, variables)
    # There execve would return to the shell at once, and leave Julia reading the same console.
    handler = signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is Julia's
    try:
        return subprocess.call(arguments, env=variables)
    finally:
        signal.signal(signal.SIGINT, handler)


@command
def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments in (["-h"], ["--help"]):
        print("usage: pyvela-julia [JULIA OPTIONS] [SCRIPT] [ARGS]\n\nStart Julia so that `using Vela` works.")
        return 0
    runtime = find_runtime()
    usual_code = runtime.route == "pinned" and not any(argument.startswith(_OTHER_CODE) for argument in arguments)
    if usual_code and (file := image.find()):
        arguments.insert(0, f"--sysimage={file}")
    variables = os.environ | runtime.environment | {"JULIA_NUM_THREADS": thread_setting()}
    return _hand_over([str(runtime.executable), f"--project={runtime.project}", *arguments], variables)
