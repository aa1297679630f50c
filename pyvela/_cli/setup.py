"""`pyvela-setup`: set up Julia, and report what is in use."""

import argparse
from collections.abc import Sequence

from pyvela import __version__
from pyvela._cli.common import command
from pyvela._host.settings import cache_dir
from pyvela._julia.runtime import package_dir

_ROUTES = {"standard": "standard (juliapkg)", "pinned": "pinned (from the package index)"}


@command
def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="pyvela-setup", description="Set up Julia, and report what is in use.")
    parser.add_argument("--clock-files", action="store_true", help="also install the archived clock files of 2022")
    args = parser.parse_args(argv)

    from pyvela._julia.session import session

    julia = session(asked=True)
    report = {"pyvela": __version__, "Julia": julia.main.seval("string(VERSION)")}
    if julia.runtime is not None:
        report |= {"route": _ROUTES[julia.runtime.route], "executable": julia.runtime.executable}
    report |= {"threads": julia.main.seval("Threads.nthreads()"), "package": package_dir(), "cache": cache_dir()}
    if args.clock_files:
        from pyvela._input.clocks import install_archive

        report["clock files"] = install_archive(asked=True)
    for key, value in report.items():
        print(f"{key:12}{value}")
