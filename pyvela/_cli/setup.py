"""`pyvela-setup`: set up Julia, and report what is in use."""

import argparse
import os
import platform
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyvela import __version__
from pyvela._cli.common import command
from pyvela._host.settings import cache_dir
from pyvela._julia.options import threads
from pyvela._julia.package import package_dir

if TYPE_CHECKING:
    from pyvela._julia.runtime import Runtime

_ROUTES = {
    "own": "own (juliacall's variables)",
    "standard": "standard (juliapkg)",
    "pinned": "pinned (from the package index)",
}
_PREFIXES = ("PYVELA_", "PYTHON_JULIA")
_JULIA_VARIABLES = ("JULIA_BINDIR", "JULIA_CPU_TARGET", "JULIA_DEPOT_PATH", "JULIA_LOAD_PATH", "JULIA_NUM_THREADS")


def _show(key: str, value: object) -> None:
    print(f"{key:12}{value}", flush=True)


def _show_host() -> None:
    import ssl

    _show("pyvela", __version__)
    _show("Python", f"{platform.python_version()} in {sys.prefix}, with {ssl.OPENSSL_VERSION}")
    _show("system", platform.platform())
    _show("package", package_dir())
    _show("cache", cache_dir())
    names = sorted(name for name in os.environ if name.startswith(_PREFIXES) or name in _JULIA_VARIABLES)
    _show("variables", " ".join(f"{name}={os.environ[name]}" for name in names) or "none")


def _show_runtime(runtime: "Runtime") -> None:
    _show("route", _ROUTES[runtime.route])
    _show("because", runtime.reason)
    _show("executable", runtime.executable)
    _show("project", runtime.project)


def _status() -> None:
    """Julia is not started in this process, so this works where that crashes."""
    from pyvela._julia import image
    from pyvela._julia.runtime import find_runtime

    _show("threads", "{} ({})".format(*threads()))
    runtime = find_runtime(look_only=True)
    _show_runtime(runtime)
    if runtime.executable.exists():
        _show("Julia", runtime.run("--version").stdout.strip().removeprefix("julia version ") or "does not run")
    else:
        _show("Julia", "not installed yet")
    if runtime.route == "pinned":
        cause = f"{variable} is set" if (variable := image.unwanted()) else "pyvela-setup builds it"
        _show("image", image.find() or f"none: {cause}")


def _set_up(*, with_image: bool, clock_files: bool) -> None:
    from pyvela._input.earth_orientation import load_earth_orientation
    from pyvela._julia import image
    from pyvela._julia.session import session

    julia = session(asked=True)
    if julia.runtime is not None:
        _show_runtime(julia.runtime)
    _show("Julia", julia.main.seval("string(VERSION)"))
    _show("threads", julia.main.seval("Threads.nthreads()"))
    load_earth_orientation()  # into the cache, which later jobs may only be able to read
    if clock_files:
        from pyvela._input.clocks import install_archive

        _show("clock files", install_archive(asked=True))
    if with_image and julia.runtime is not None and julia.runtime.route == "pinned":
        try:
            _show("image", image.build(julia.runtime))
        except image.NotBuilt as error:
            _show("image", f"none, so each run starts more slowly: {error}")


@command
def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="pyvela-setup",
        description="Set up Julia, and report what is in use. After a failed download, this tries it again at once.",
    )
    parser.add_argument("--clock-files", action="store_true", help="also install the archived clock files of 2022")
    parser.add_argument(
        "--no-image", action="store_true", help="do not compile the pinned Julia's system image, which takes minutes"
    )
    parser.add_argument(
        "--status", action="store_true", help="only print which Julia is in use, why, where and with how many threads"
    )
    args = parser.parse_args(argv)
    if args.status and args.clock_files:
        parser.error("--status installs nothing, so it does not go with --clock-files")
    _show_host()
    if args.status:
        _status()
    else:
        _set_up(with_image=not args.no_image, clock_files=args.clock_files)
