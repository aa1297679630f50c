"""Choosing a Julia: the current one through juliapkg, or the pinned one from the package index."""

import os
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from pyvela._host.settings import cache_dir, is_set, offline, usable_cores
from pyvela._julia import pinned
from pyvela.errors import JuliaError

_ROUTES = ("auto", "standard", "pinned")
_INSTALL_YOURSELF = (
    "Install Julia 1.10 or later (https://julialang.org/install), put it on PATH, and run pyvela-setup once, "
    "without PYVELA_OFFLINE, where Julia's package servers can be reached."
)


@dataclass(frozen=True)
class Runtime:
    """A Julia that can load `Vela`, and the variables to run it under."""

    route: str
    executable: Path
    project: Path
    environment: dict[str, str]
    juliacall_dir: Path | None = None
    """The folder to import juliacall from, if not from this environment."""


def package_dir() -> Path:
    """The Julia package: inside the wheel, or beside the Python package in a checkout."""
    here = Path(__file__).resolve().parent
    shipped = here / "packages/Vela"
    return shipped if shipped.is_dir() else here.parents[1] / "julia/Vela"


def thread_setting() -> str:
    """How many threads Julia gets: what the user says, else every core that the process may use."""
    for variable in ("PYVELA_THREADS", "PYTHON_JULIACALL_THREADS", "JULIA_NUM_THREADS"):
        setting = os.environ.get(variable, "").split(",")[0].strip()
        if setting.isdecimal() and int(setting) > 0:
            return setting
        if setting not in ("", "auto"):
            raise JuliaError(f"{variable} is {os.environ[variable]!r}. Set it to a number of threads, or to auto.")
    return str(usable_cores())


def _standard(*, may_install: bool) -> Runtime:
    import juliapkg

    uuid = tomllib.loads((package_dir() / "Project.toml").read_text())["uuid"]
    juliapkg.add("Vela", uuid, dev=True, path=str(package_dir()))
    if not may_install and not juliapkg.resolve(dry_run=True):
        raise JuliaError("Julia is not set up, and PYVELA_OFFLINE or PYVELA_NO_INSTALL forbids downloading it")
    juliapkg.resolve()
    return Runtime("standard", Path(juliapkg.executable()), Path(juliapkg.project()), {})


def _pinned(*, asked: bool) -> Runtime:
    # juliacall writes the first of these into Julia source, and Julia splits its search paths at colons.
    for path in (cache_dir(), package_dir(), Path(sys.executable)):
        if set(str(path)) & set('":\\'):
            raise JuliaError(f"Julia cannot work from {path}. Use a folder with no quote, colon or backslash.")
    root = pinned.install(asked=asked)
    variables = pinned.environment(root) | {"JULIA_LOAD_PATH": f"@:{package_dir().parent}:@stdlib"}
    return Runtime("pinned", pinned.executable(root), pinned.project(root, package_dir()), variables, root / "python")


def find_runtime(*, asked: bool = False) -> Runtime:
    """The Julia to use, set up first if need be. `asked` means that the user ran `pyvela-setup`."""
    route = os.environ.get("PYVELA_JULIA") or "auto"
    if route not in _ROUTES:
        raise JuliaError(f"PYVELA_JULIA is {route!r}. Set it to one of {', '.join(_ROUTES)}.")
    # A failed download can take minutes, so it is tried again only by pyvela-setup.
    failed_before = cache_dir() / "standard-route-failed"
    if route == "auto" and pinned.is_available() and (offline() or (failed_before.exists() and not asked)):
        route = "pinned"
    if route == "pinned":
        if not pinned.is_available():
            raise JuliaError(f"The Julia from the package index runs only on x86-64 Linux. {_INSTALL_YOURSELF}")
        return _pinned(asked=asked)
    may_install = not offline() and (asked or not is_set("PYVELA_NO_INSTALL"))
    try:
        runtime = _standard(may_install=may_install)
    except Exception as error:  # juliapkg raises plain Exceptions, among others
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        if route == "standard" or not pinned.is_available():
            raise JuliaError(f"Cannot set up Julia: {cause}. {_INSTALL_YOURSELF}") from error
        print(f"pyvela: no current Julia ({cause}); turning to the pinned one", file=sys.stderr, flush=True)
        runtime = _pinned(asked=asked)
        if may_install:
            failed_before.touch()
    else:
        failed_before.unlink(missing_ok=True)
    return runtime
