"""Holding back the compiler of the pinned Julia while code that runs once is loaded.

Julia 1.6 keeps no native code between processes, so its start-up is mostly compilation. Its options
are fixed when it starts, but its compiler reads them anew for each function. They are changed here
in place, which is sound only because that one build is pinned by its hash. This halves the start-up.
"""

import contextlib
import ctypes
import os
from collections.abc import Iterator

# Offsets in `jl_options`, which tests/test_startup.py checks against `Base.JLOptions`.
COMPILE_ENABLED = 76
OPT_LEVEL = 79
_COMPILE_YES = 1


def may_adjust() -> bool:
    """Whether the user has left the compiler's options alone."""
    return not {"PYTHON_JULIACALL_COMPILE", "PYTHON_JULIACALL_OPTIMIZE"} & os.environ.keys()


def _options() -> "ctypes.Array[ctypes.c_int8]":
    return (ctypes.c_int8 * (OPT_LEVEL + 1)).in_dll(ctypes.CDLL("libjulia-internal.so.1"), "jl_options")


@contextlib.contextmanager
def start_interpreted() -> Iterator[None]:
    """Julia starts inside this block, and interprets what it has not compiled until the block ends."""
    os.environ["PYTHON_JULIACALL_COMPILE"] = "min"
    try:
        yield
    finally:
        del os.environ["PYTHON_JULIACALL_COMPILE"]
    _options()[COMPILE_ENABLED] = _COMPILE_YES


@contextlib.contextmanager
def lightly_optimized() -> Iterator[None]:
    """For building a model. The loops of the likelihood have been compiled in full before."""
    options = _options()
    level, options[OPT_LEVEL] = options[OPT_LEVEL], 1
    try:
        yield
    finally:
        options[OPT_LEVEL] = level
