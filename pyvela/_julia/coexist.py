"""Sharing one process with Julia, which takes signals, streams and the names of its LLVM for itself."""

import contextlib
import ctypes
import importlib
import importlib.util
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyvela.errors import PyvelaWarning

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGQUIT") if hasattr(signal, name)]


def load_libraries_first() -> None:
    """Load those that would take a library of Julia's in place of their own if they came after it."""
    importlib.import_module("numpy")  # with the system's C++ library, and before OpenBLAS is set up for Julia
    # Triton's LLVM would call into Julia's, and crash. torch imports Triton when it first needs it.
    triton = None if "triton" in sys.modules else importlib.util.find_spec("triton")
    for folder in (triton and triton.submodule_search_locations) or ():
        with contextlib.suppress(OSError):
            ctypes.CDLL(str(Path(folder, "_C", "libtriton.so")))


def library_clash(executable: Path) -> str | None:
    """Why that Julia would end this process as it starts, if that is so.

    conda's Julia takes libcurl from its environment, which may need a newer OpenSSL than another Python has loaded.
    """
    prefix = executable.resolve().parent.parent
    curl = prefix / "lib" / "libcurl.so.4"
    if not ((prefix / "conda-meta").is_dir() and curl.exists()):
        return None
    importlib.import_module("ssl")
    try:
        ctypes.CDLL(str(curl))
    except OSError as error:
        return f"conda's Julia in {prefix} needs the Python of that environment, as this one fails with {error}"
    return None


@contextlib.contextmanager
def once_julia_runs(action: Callable[[ctypes.PyDLL], None]) -> Iterator[None]:
    """Call `action(libjulia)` when juliacall has started Julia, before it loads packages. It has no hook for that."""
    usual = ctypes.PyDLL

    class Library(ctypes.PyDLL):
        def __getattr__(self, name: str) -> Any:
            function = super().__getattr__(name)
            if name == "jl_eval_string":
                action(self)
            return function

    ctypes.PyDLL = Library  # type: ignore[misc]
    try:
        yield
    finally:
        ctypes.PyDLL = usual  # type: ignore[misc]


@contextlib.contextmanager
def python_keeps_signals() -> Iterator[None]:
    """For starting Julia, whose threads need its handler of SIGSEGV. With that it takes other signals too.

    They are taken back at once. Python's handlers run when the block is over, as Julia cannot be left half started.
    """
    handlers = {number: handler for number in _SIGNALS if (handler := signal.getsignal(number)) is not None}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, []) if hasattr(signal, "pthread_sigmask") else None
    received: list[int] = []

    def install(*, deferred: bool) -> None:
        for number, handler in handlers.items():
            signal.signal(number, (lambda n, _: received.append(n)) if deferred and callable(handler) else handler)
        if mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    install(deferred=True)
    try:
        with once_julia_runs(lambda _: install(deferred=True)):
            yield
    finally:
        install(deferred=False)
        with contextlib.ExitStack() as pending:  # each handler runs, though the one before it raises
            for number in reversed(dict.fromkeys(received)):
                pending.callback(handlers[number], number, None)  # type: ignore[arg-type]


@contextlib.contextmanager
def streams_keep_blocking() -> Iterator[None]:
    """Julia makes piped standard streams non-blocking. Python would then take a pause in its input for the end."""
    blocking = []
    for stream in range(3 if os.name == "posix" else 0):
        with contextlib.suppress(OSError):  # it may be closed
            blocking += [stream] * os.get_blocking(stream)
    try:
        yield
    finally:
        for stream in blocking:
            os.set_blocking(stream, True)


def prepare_for_signal_listener() -> None:
    """Before Julia starts with its handling of signals, for which it runs a thread that waits for them."""
    if sys.platform != "linux":
        return
    if callable(signal.getsignal(signal.SIGUSR2)):
        message = "Julia's threads need SIGUSR2, so its Python handler will not run. Use SIGUSR1, or PYVELA_THREADS=1."
        warnings.warn(message, PyvelaWarning, stacklevel=2)
    # What the main thread cannot take at the moment, Linux gives to the next oldest. Let that be one of Python's.
    threading.Thread(target=threading.Event().wait, name="pyvela-signals", daemon=True).start()
