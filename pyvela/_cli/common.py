"""What every command shares: errors without a traceback, and notes on one line."""

import atexit
import contextlib
import functools
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyvela._host.settings import is_set, variables_set
from pyvela._output.storage.atomic import FORBIDDEN, read_only_error
from pyvela.errors import PyvelaError, PyvelaWarning

Main = Callable[[Sequence[str] | None], int | None]


def _show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    print(f"{'note' if issubclass(category, PyvelaWarning) else 'warning'}: {message}", file=sys.stderr, flush=True)


def _message(error: PyvelaError | OSError) -> str:
    """The system's errors name the file and the cause, and no remedy."""
    if isinstance(error, PyvelaError) or not isinstance(path := error.filename, str | os.PathLike):
        return str(error)
    if error.errno not in FORBIDDEN:
        return f"{path}: {error.strerror}. Mend that, and repeat the command."
    if os.path.exists(path) and not os.access(path, os.R_OK):
        return f"Cannot read {path}, since you have no permission. Ask its owner for it."
    return str(read_only_error(path, error.errno))


@contextlib.contextmanager
def _less_collecting() -> Iterator[None]:
    """Python's collector would search the objects of astropy and SciPy again and again, and once more at the exit."""
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    thresholds = gc.get_threshold()
    gc.set_threshold(10_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _less_spinning() -> contextlib.AbstractContextManager[None]:
    """After each product, the threads of NumPy's BLAS would spin on Julia's cores for a tenth of a second."""
    name = "OPENBLAS_THREAD_TIMEOUT"
    return variables_set({name: os.environ.get(name, "20")})


def command(main: Main) -> Callable[..., int]:
    """Make `main(argv)` an entry point. `PYVELA_DEBUG=1` brings the tracebacks back."""

    @functools.wraps(main)
    def run(argv: Sequence[str] | None = None) -> int:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal's encoding has σ or R̂
        with warnings.catch_warnings(), _less_collecting(), _less_spinning():
            warnings.showwarning = _show_warning
            try:
                return main(argv) or 0
            except (PyvelaError, OSError) as error:
                if is_set("PYVELA_DEBUG"):
                    raise
                print(f"error: {_message(error)}", file=sys.stderr)
                return 1
            except UnicodeError:
                if is_set("PYVELA_DEBUG") or sys.getfilesystemencoding() == "utf-8":
                    raise
                print("error: PINT cannot read its own files in this locale. Set PYTHONUTF8=1.", file=sys.stderr)
                return 1
            except KeyboardInterrupt:
                print("interrupted", file=sys.stderr)
                return 130

    return run
