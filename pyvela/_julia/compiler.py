"""The compiler of the pinned Julia: holding it back while code that runs once is loaded, and listing its work.

Julia 1.6 keeps no native code between processes, so with no system image its start-up is mostly compilation. Its
options are fixed when it starts, but its compiler reads them anew for each function. They are changed here
in place, which is sound only because that one build is pinned by its hash. This halves the start-up.
"""

import contextlib
import ctypes
import functools
import os
from collections.abc import Iterator

from pyvela._host.settings import variables_set
from pyvela._julia import pinned
from pyvela._julia.options import juliacall_options

# Offsets in `jl_options`, which the tests check against `Base.JLOptions`.
COMPILE_ENABLED = 76
OPT_LEVEL = 79
TRACE_COMPILE = 88
_COMPILE_YES = 1

_trace_file = ctypes.create_string_buffer(4097)


def may_adjust() -> bool:
    """Whether the user has left the compiler's options alone."""
    return not juliacall_options("COMPILE", "OPTIMIZE")


@functools.cache
def _options() -> "ctypes.Array[ctypes.c_int8]":
    ctypes.CDLL(str(pinned.folder() / "julia/lib/libjulia.so.1"), ctypes.RTLD_GLOBAL)
    return (ctypes.c_int8 * (TRACE_COMPILE + 8)).in_dll(ctypes.CDLL("libjulia-internal.so.1"), "jl_options")


def trace_to(file: str) -> None:
    """Julia's `--trace-compile`, for which the pinned juliacall has no option."""
    _trace_file.value = os.fsencode(file)
    ctypes.c_void_p.from_buffer(_options(), TRACE_COMPILE).value = ctypes.addressof(_trace_file)


@contextlib.contextmanager
def start_interpreted() -> Iterator[None]:
    """Julia starts inside this block, and interprets what it has not compiled until the block ends."""
    with variables_set({"PYTHON_JULIACALL_COMPILE": "min"}):
        yield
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
