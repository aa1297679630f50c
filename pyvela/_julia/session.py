"""Starting Julia in this process. This is the one module that imports juliacall."""

import contextlib
import ctypes
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyvela._host.settings import variables_set
from pyvela._julia import coexist, compiler, image, pinned
from pyvela._julia.options import juliacall_option, threads
from pyvela._julia.package import package_dir, source_digest
from pyvela._julia.runtime import Runtime, find_runtime
from pyvela.errors import JuliaError, PyvelaWarning

_INT, _POINTER = ctypes.c_int64, ctypes.c_void_p
_MAIN_THREAD_ONLY = (
    "Julia can be called only from Python's main thread. Use the _vectorized methods, which already use every "
    "core, or spawned worker processes."
)
_RESTART = "Julia starts only once in a process, so restart Python before you try again."


def _text(main: Any, code: str) -> str:
    """The value of Julia code that gives a string. Through the C interface, as `seval` first compiles for seconds."""
    if library := getattr(sys.modules.get("juliacall"), "CONFIG", {}).get("lib"):
        evaluate = ctypes.PYFUNCTYPE(_POINTER, ctypes.c_char_p)(("jl_eval_string", library))
        characters = ctypes.PYFUNCTYPE(ctypes.c_char_p, _POINTER)(("jl_string_ptr", library))
        if value := evaluate(code.encode()):
            return os.fsdecode(characters(value))
    return str(main.seval(code))  # which raises Julia's error, if there was one


class Session:
    """The running Julia, with the C entry points of `Vela` (see `io/bridge.jl`)."""

    def __init__(self, runtime: Runtime | None, main: Any) -> None:
        self.runtime = runtime
        """None if the program had imported juliacall itself."""
        self.main = main
        adjustable = runtime is not None and runtime.route == "pinned" and compiler.may_adjust()
        self.building = compiler.lightly_optimized if adjustable else contextlib.nullcontext
        """The context in which to build a model."""
        self.thread: int | None = threading.get_ident()
        """The only thread that may call Julia; None in a forked child."""
        evaluate, request, reply = map(int, _text(main, "Vela.entry_points()").split())
        self.evaluate = ctypes.PYFUNCTYPE(_INT, _INT, ctypes.c_int32, _POINTER, _INT, _POINTER)(evaluate)
        self.request = ctypes.PYFUNCTYPE(_INT, ctypes.c_char_p, _INT, _INT, _POINTER, _POINTER)(request)
        self.reply = ctypes.PYFUNCTYPE(ctypes.c_char_p)(reply)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=lambda: setattr(self, "thread", None))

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


def _warn(message: str) -> None:
    warnings.warn(message, PyvelaWarning, stacklevel=3)


def _juliacall_variables(runtime: Runtime) -> dict[str, str | None]:
    number, wish = threads().number, juliacall_option("HANDLE_SIGNALS")
    if number > 1 and wish == "no":
        if "juliacall-handle-signals" in sys._xoptions:
            raise JuliaError("Julia's threads crash under -X juliacall-handle-signals=no. Set PYVELA_THREADS=1.")
        _warn("PYTHON_JULIACALL_HANDLE_SIGNALS=no would crash Julia's threads, so it needs PYVELA_THREADS=1 to count.")
    options = {
        "EXE": str(runtime.executable),
        "PROJECT": str(runtime.project),
        "THREADS": str(number),
        "HANDLE_SIGNALS": "yes" if number > 1 else wish or "no",
        "STARTUP_FILE": juliacall_option("STARTUP_FILE") or "no",
        **{name: juliacall_option(name) for name in ("BINDIR", "LIB", "SYSIMAGE")},  # an empty one is unset
    }
    return {f"PYTHON_JULIACALL_{name}": value for name, value in options.items()}


@contextlib.contextmanager
def _starting_pinned(runtime: Runtime) -> Iterator[None]:
    """The pinned Julia starts from its system image. With none, it interprets its start-up."""
    if file := juliacall_option("TRACE_COMPILE"):
        compiler.trace_to(file)
    with pinned.own_juliacall(runtime.project), contextlib.ExitStack() as start:
        if built := image.find():
            start.enter_context(image.start_from(built))
        elif compiler.may_adjust():
            image.suggest()
            start.enter_context(compiler.start_interpreted())
        yield


def _import_vela_into_foreign(main: Any) -> None:
    """Into a project that others may have filled: with no Vela, with its dependencies missing, or with another one."""
    with variables_set({"PYVELA_PACKAGES": str(package_dir().parent)}):
        project = _text(main, 'push!(LOAD_PATH, ENV["PYVELA_PACKAGES"]); string(Base.active_project())')
    remedy = f"In the Julia project {project}, run Pkg.develop on {package_dir()}, or leave the project to pyvela."
    try:
        loaded = Path(_text(main, "import Vela; pathof(Vela)")).parents[1]
    except Exception as error:
        raise JuliaError(f"Julia cannot load Vela: {str(error).splitlines()[0]} {remedy}") from error
    if source_digest(loaded) != source_digest(package_dir()):
        raise JuliaError(f"Julia has loaded another version of Vela, from {loaded}. {remedy}")


def _embed(runtime: Runtime) -> Session:
    is_pinned = runtime.route == "pinned"
    # Vela gives BLAS no threads. Made all the same, they would spin on the cores of the first batches.
    with variables_set({**runtime.environment, "OPENBLAS_NUM_THREADS": "1"}):
        with _starting_pinned(runtime) if is_pinned else contextlib.nullcontext():
            import juliacall

            if is_pinned:
                juliacall.Main.seval("import Vela")
            else:
                _import_vela_into_foreign(juliacall.Main)
        return Session(runtime, juliacall.Main)


def _join(main: Any) -> Session:
    """The program has started Julia through juliacall already."""
    _import_vela_into_foreign(main)
    running, wanted = int(_text(main, "string(Threads.nthreads())")), threads().number
    if running < wanted:
        _warn(
            f"juliacall was imported before pyvela started Julia, which so has {running} of {wanted} threads. Use "
            "pyvela.Vela first, or set PYTHON_JULIACALL_THREADS and PYTHON_JULIACALL_HANDLE_SIGNALS=yes."
        )
    return Session(None, main)


_session: Session | None = None
_failure: str | None = None


def _start(asked: bool) -> None:
    global _session, _failure
    if (juliacall := sys.modules.get("juliacall")) is not None and not hasattr(juliacall, "Main"):
        raise JuliaError(f"juliacall is imported, but has not started Julia. {_RESTART}")
    if juliacall is not None:
        _session = _join(juliacall.Main)
        return
    if juliacall_option("INIT") == "no":
        raise JuliaError("PYTHON_JULIACALL_INIT=no forbids starting Julia. Unset it.")
    runtime = find_runtime(asked=asked)
    variables = _juliacall_variables(runtime)
    image.check_users(runtime)
    coexist.load_libraries_first()
    if clash := coexist.library_clash(runtime.executable):
        raise JuliaError(f"Julia cannot start: {clash}. Install pyvela there, or name another Julia.")
    if variables["PYTHON_JULIACALL_HANDLE_SIGNALS"] == "yes":
        coexist.prepare_for_signal_listener()
    with variables_set(variables), coexist.python_keeps_signals(), coexist.streams_keep_blocking():
        try:
            _session = _embed(runtime)
        except Exception as error:
            cause = str(error).rstrip(".") or type(error).__name__
            _failure = f"Julia did not start: {cause}. pyvela-setup checks the set-up. {_RESTART}"
            raise JuliaError(_failure) from error


def session(*, asked: bool = False) -> Session:
    """The running Julia, started on first use. Raises where this thread may not call it."""
    if _session is None:
        if threading.current_thread() is not threading.main_thread():
            raise JuliaError(_MAIN_THREAD_ONLY)
        if _failure is not None:
            raise JuliaError(_failure)
        _start(asked)
    assert _session is not None
    _session.check_thread()
    return _session
