"""Starting Julia in this process. This is the one module that imports juliacall."""

import contextlib
import ctypes
import os
import signal
import sys
import threading
import types
from collections.abc import Iterator
from typing import Any

from pyvela._julia import compiler
from pyvela._julia.runtime import Runtime, find_runtime, package_dir, thread_setting
from pyvela.errors import JuliaError

_INT, _POINTER = ctypes.c_int64, ctypes.c_void_p


class Session:
    """The running Julia, with the C entry points of `Vela` (see `io/bridge.jl`)."""

    def __init__(self, runtime: Runtime | None, main: Any, adjustable: bool = False) -> None:
        self.runtime = runtime
        """None if the program had imported juliacall itself."""
        self.main = main
        self.building = compiler.lightly_optimized if adjustable else contextlib.nullcontext
        """The context in which to build a model."""
        self.thread: int | None = threading.get_ident()
        """The only thread that may call Julia; None in a forked child."""
        evaluate, request, reply = map(int, main.seval("Vela.entry_points()").split())
        self.evaluate = ctypes.PYFUNCTYPE(_INT, _INT, ctypes.c_int32, _POINTER, _INT, _POINTER)(evaluate)
        self.request = ctypes.PYFUNCTYPE(_INT, ctypes.c_char_p, _INT, _INT, _POINTER, _POINTER)(request)
        self.reply = ctypes.PYFUNCTYPE(ctypes.c_char_p)(reply)

    @property
    def vela(self) -> Any:
        return self.main.Vela

    def check_thread(self) -> None:
        """Raise where a call into Julia would crash the process."""
        if self.thread is None:
            raise JuliaError(
                "Julia does not survive a fork. Start worker processes with multiprocessing.get_context('spawn'), "
                "or use the _vectorized methods, which already use every core."
            )
        if threading.get_ident() != self.thread:
            raise JuliaError(_MAIN_THREAD_ONLY)


_MAIN_THREAD_ONLY = (
    "Julia can be called only from Python's main thread. Use the _vectorized methods, which already use every "
    "core, or spawned worker processes."
)
_session: Session | None = None


def _mark_forked() -> None:
    if _session is not None:
        _session.thread = None


@contextlib.contextmanager
def _python_keeps_signals() -> Iterator[None]:
    """Julia's threads need its SIGSEGV handler, and with that it takes Ctrl-C too. Take it back."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    handlers = [signal.getsignal(number) for number in numbers]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, []) if hasattr(signal, "pthread_sigmask") else None
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            if handler is not None:
                signal.signal(number, handler)
        if mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextlib.contextmanager
def _configured(runtime: Runtime) -> Iterator[None]:
    """Point juliacall at the runtime while it starts, and leave child processes' environment as it was."""
    variables = runtime.environment | {
        "PYTHON_JULIACALL_THREADS": thread_setting(),
        "PYTHON_JULIACALL_HANDLE_SIGNALS": "yes",
        "PYTHON_JULIACALL_STARTUP_FILE": "no",
    }
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    with contextlib.ExitStack() as undo:
        if runtime.juliacall_dir is not None:
            locator = types.ModuleType("juliapkg")
            locator.__dict__.update(executable=lambda: str(runtime.executable), project=lambda: str(runtime.project))
            sys.modules["juliapkg"] = locator
            undo.callback(sys.modules.pop, "juliapkg")
            sys.path.insert(0, str(runtime.juliacall_dir))
            undo.callback(sys.path.remove, str(runtime.juliacall_dir))
        try:
            yield
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value


def _start(asked: bool) -> Session:
    if "juliacall" in sys.modules:
        main = sys.modules["juliacall"].Main
        main.seval("folder -> (push!(LOAD_PATH, folder); nothing)")(str(package_dir().parent))
        main.seval("import Vela")
        return Session(None, main)
    runtime = find_runtime(asked=asked)
    adjustable = runtime.route == "pinned" and compiler.may_adjust()
    with _configured(runtime):
        with _python_keeps_signals(), compiler.start_interpreted() if adjustable else contextlib.nullcontext():
            import juliacall

            juliacall.Main.seval("import Vela")
        return Session(runtime, juliacall.Main, adjustable)


def session(*, asked: bool = False) -> Session:
    """The running Julia, started on first use. Raises where this thread may not call it."""
    global _session
    if _session is None:
        if threading.current_thread() is not threading.main_thread():
            raise JuliaError(_MAIN_THREAD_ONLY)
        try:
            _session = _start(asked)
        except JuliaError:
            raise
        except Exception as error:
            raise JuliaError(f"Julia did not start: {error} Run pyvela-setup to see what is in use.") from error
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=_mark_forked)
    _session.check_thread()
    return _session
