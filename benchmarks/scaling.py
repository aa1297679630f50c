"""Time and memory against the number of TOAs: the paper's timing figure."""

import argparse
import gc
import io
import resource
from pathlib import Path

import matplotlib
from common import MARGINALIZED, par_text, per_batched_point, per_point, print_machine, simulate_toas, spread_points
from pint.models import get_model

from pyvela import SPNTA
from pyvela._input.environment import quiet_pint

SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000)


def plot(sizes: list[int], times: dict[str, list[tuple[float, float]]], path: Path) -> None:
    matplotlib.use("Agg")
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(5.5, 3.8), layout="constrained")
    for (kind, rows), colour in zip(times.items(), ("C0", "C1"), strict=True):
        single, batch = zip(*rows, strict=True)
        axes.loglog(sizes, single, "o-", color=colour, label=f"{kind}, single calls")
        axes.loglog(sizes, batch, "s--", color=colour, markerfacecolor="none", label=f"{kind}, batch of 100")
    axes.set(xlabel="Number of TOAs", ylabel="Time per log-likelihood (µs)")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=SIZES[-1], help="the most TOAs")
    parser.add_argument("--plot", type=Path, help="where to write the figure")
    args = parser.parse_args()
    print_machine()
    sizes = [size for size in SIZES if size <= args.largest]
    _, toas = simulate_toas(par_text(wideband=True), count=sizes[-1], wideband=True)
    times: dict[str, list[tuple[float, float]]] = {"wideband": [], "narrowband": []}
    for kind, rows in times.items():
        with quiet_pint():
            model = get_model(io.StringIO(par_text(wideband=kind == "wideband")))
        if kind == "narrowband":
            for flags in toas.table["flags"]:
                del flags["pp_dm"], flags["pp_dme"]
        for size in sizes:
            spnta = SPNTA.from_pint(model, toas[:size], analytic_marginalized_params=MARGINALIZED, check=False)
            points = spread_points(spnta)
            rows.append((per_point(spnta.lnlike, points, 3), per_batched_point(spnta.lnlike_vectorized, points)))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            print(f"{kind:11}{size:7} TOAs {rows[-1][0]:8.0f} µs {rows[-1][1]:8.0f} µs in a batch; peak {peak:.2f} GB")
            del spnta
            gc.collect()
    if args.plot:
        plot(sizes, times, args.plot)
