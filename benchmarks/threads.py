"""What the second core gains, the share of each stage, and a million evaluations without growth in memory."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import MARGINALIZED, par_text, per_batched_point, print_machine, real_model, simulate, spread_points

from pyvela import SPNTA


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def soak(spnta: SPNTA) -> None:
    points = spread_points(spnta, 1000)
    expected, before = spnta.lnpost_vectorized(points), resident_megabytes()
    same = all(np.array_equal(spnta.lnpost_vectorized(points), expected) for _ in range(1000))
    print(f"10⁶ threaded evaluations: {'all equal' if same else 'UNEQUAL'}, {resident_megabytes() - before:+.1f} MB")


def thread_gain(spnta: SPNTA) -> float:
    """A batch against the same points one by one in Julia, where the fastest of many rounds is least disturbed."""
    from pyvela._julia.session import session

    serial = session().main.seval(
        "(pulsar, n, x) -> for k in 0:(n - 1); l = pulsar.likelihood;"
        "Vela.evaluate_alone(l, Vela.LNLIKE, Vela.at(Vela.Address(x), k * Vela.dimension(l)), 1); end"
    )
    points, pulsar = spread_points(spnta), spnta.pulsar
    works = (lambda batch: serial(pulsar, len(batch), batch.ctypes.data), spnta.lnlike_vectorized)
    one, many = np.min([[per_batched_point(work, points) for work in works] for _ in range(3)], axis=0)
    return float(one / many)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with the four reference models, in place of simulated ones")
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        if args.data:
            models = {name: real_model(args.data, name) for name in ("J1923", "J1713", "B1855", "SIM10K")}
        else:
            models = {
                f"wideband-{count}": SPNTA(
                    *simulate(folder, par_text(wideband=True), count=count, wideband=True),
                    analytic_marginalized_params=MARGINALIZED,
                )
                for count in (120, 2000)
            }
        for name, spnta in models.items():
            print(f"{name}: a batch on all threads is {thread_gain(spnta):.2f}× as fast as on one")
            spnta.save_jlso(Path(folder, name))
        soak(next(iter(models.values())))
        julia, script = Path(sys.executable).with_name("pyvela-julia"), Path(__file__).with_name("stages.jl")
        subprocess.run([julia, script, *(Path(folder, name) for name in models)], check=True)
