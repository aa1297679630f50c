"""Start-up against a bare import, and building an SPNTA against PINT's own load."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

from common import MARGINALIZED, par_text, print_machine, simulate
from pint.models import get_model_and_toas

from pyvela import SPNTA
from pyvela._input.environment import pint_environment

BARE = """
from pyvela._julia import session
with session._configured(session.find_runtime()):
    import juliacall, pint.models
"""
FIRST_LNPOST = """
import sys
from pyvela import SPNTA
spnta = SPNTA(*sys.argv[1:], analytic_marginalized_params=["PHOFF", "F"])
spnta.lnpost(spnta.default_params)
"""


def process_seconds(code: str, *arguments: os.PathLike[str] | str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-W", "ignore", "-c", code, *arguments], check=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", help="a par and a tim file for the first lnpost, in place of simulated ones"
    )
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        small = args.files or simulate(folder, par_text(wideband=True), count=120, wideband=True, name="small")
        SPNTA(*small)
        bare, first = (min(process_seconds(*job) for _ in range(2)) for job in ([BARE], [FIRST_LNPOST, *small]))
        print(f"bare import {bare:.1f} s; first lnpost {first:.1f} s: {first / bare:.2f}×")
        large = simulate(folder, par_text(ecorr=True), count=650, channels=20)
        start = time.perf_counter()
        with pint_environment():
            get_model_and_toas(*map(str, large))
        middle = time.perf_counter()
        SPNTA(*large, analytic_marginalized_params=MARGINALIZED, check=False)
        theirs, ours = middle - start, time.perf_counter() - middle
        print(f"13,000 TOAs: PINT's load {theirs:.1f} s; SPNTA {ours:.1f} s: {ours / theirs:.2f}×")
