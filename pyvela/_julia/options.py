"""What the user asks of Julia, through pyvela's variables and through juliacall's."""

import os
import sys
from typing import NamedTuple

from pyvela._host.settings import usable_cores
from pyvela.errors import JuliaError


def juliacall_option(name: str) -> str | None:
    """The value of `-X juliacall-name` or else of `PYTHON_JULIACALL_NAME`."""
    flag = "home" if name == "BINDIR" else name.lower().replace("_", "-")
    value = sys._xoptions.get(f"juliacall-{flag}") or os.environ.get(f"PYTHON_JULIACALL_{name}")
    return str(value) if value else None


def juliacall_options(*names: str) -> list[str]:
    """The variables, of those named, that the user has set."""
    return [f"PYTHON_JULIACALL_{name}" for name in names if juliacall_option(name)]


class Threads(NamedTuple):
    number: int
    reason: str


def threads() -> Threads:
    """How many threads Julia gets: what the user says, else every core that the process may use."""
    for variable, value in (
        ("-X juliacall-threads", sys._xoptions.get("juliacall-threads")),
        *((name, os.environ.get(name)) for name in ("PYVELA_THREADS", "PYTHON_JULIACALL_THREADS", "JULIA_NUM_THREADS")),
    ):
        setting = str(value or "").split(",")[0].strip()
        if setting.isdecimal() and int(setting) > 0:
            return Threads(int(setting), f"set by {variable}")
        if setting not in ("", "auto"):
            raise JuliaError(f"{variable} is {value!r}. Set it to a number of threads, or to auto.")
    return Threads(usable_cores(), "the cores that this process may use")


def thread_setting() -> str:
    return str(threads().number)
