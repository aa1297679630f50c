"""`--auto-noise` on three whole releases, beside what their makers found.

One process runs every pulsar, the smallest first. A second call goes on with those that are missing.
"""

import argparse
import json
import re
import resource
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
from releases import tim_of

from pyvela._cli import run
from pyvela.results import SPNTAResults

RELEASES = ("utmost", "ng12_wideband", "epta_dr2new")
EPTA_LISTS = {"red": "red_dict.json", "dm": "dm_dict.json", "chromatic": "chrom_dict.json"}


class Pulsar(NamedTuple):
    name: str
    par: Path
    tim: Path


def pulsars(folder: Path) -> Iterator[Pulsar]:
    if folder.name == "epta_dr2new":
        for par in sorted(folder.glob("J*/*.par"), key=lambda par: par.with_name("tempo2.txt").stat().st_size):
            yield Pulsar(par.stem, par, par.with_name(f"{par.stem}_all.tim"))
    else:
        for par in sorted(folder.rglob("*.par"), key=lambda par: tim_of(par).stat().st_size):
            yield Pulsar(par.name.split("_")[0].removesuffix(".par"), par, tim_of(par))


def analyse(release: str, pulsar: Pulsar, out: Path, clock: Path) -> None:
    par, start = pulsar.par, time.process_time()
    if release == "utmost":
        par = Path(f"{out}.par")
        par.write_text(re.sub(r"(?im)^TN.*\n", "", pulsar.par.read_text()))
    options = ["--auto-noise", "-A", "all", "--ephem", "DE440", "--clock-dir", clock, "--seed", 1, "--no-plots", "-f"]
    options += ["--gp-noise"] * (release == "ng12_wideband")
    with Path(f"{out}.log").open("w", buffering=1) as log, redirect_stdout(log), redirect_stderr(log):
        status = run.main(list(map(str, [par, pulsar.tim, "-o", out, *options])))
    if status:
        sys.exit(f"{pulsar.name} did not finish. See {out}.log")
    Path(f"{out}.cpu").write_text(str(time.process_time() - start))


def published_terms(folder: Path, pulsar: Pulsar) -> set[str]:
    if folder.name == "epta_dr2new":
        lists = {term: json.loads((folder / "noisefiles" / name).read_text()) for term, name in EPTA_LISTS.items()}
        return {term for term, harmonics in lists.items() if harmonics[pulsar.name]}
    return {"red"} if folder.name == "utmost" and "TNREDAMP" in pulsar.par.read_text().upper() else set()


def parallax_shift(pulsar: Pulsar, results: SPNTAResults) -> float | None:
    """From the par file's, in its standard deviations."""
    for words in map(str.split, pulsar.par.read_text().splitlines()):
        if words[:1] == ["PX"] and len(words) == 4 and "PX" in results.param_names:
            return (float(np.median(results.samples[:, results.param_names == "PX"])) - float(words[1])) / float(
                words[3]
            )
    return None


def summarise(folder: Path, out: Path) -> None:
    done = [(p, SPNTAResults(out / p.name)) for p in pulsars(folder) if (out / f"{p.name}.cpu").exists()]
    if not done:
        return
    seconds, shifts, kept = [float((out / f"{p.name}.cpu").read_text()) for p, _ in done], [], []
    print(
        "\n| pulsar | CPU s | converged | fits | ln B of the likely terms | ln B of the published terms |\n"
        + "|---" * 6
        + "|"
    )
    for (pulsar, results), taken in zip(done, seconds, strict=True):
        factors = {name: term["ln_bayes_factor"] for name, term in results.noise_terms.items()}
        theirs = sorted(published_terms(folder, pulsar))
        kept += [factors.get(name, -np.inf) > 0 for name in theirs]
        shifts += [shift] if (shift := parallax_shift(pulsar, results)) is not None else []
        lists = [[name for name, factor in factors.items() if factor > 0], theirs]
        cells = [", ".join(f"{name} {factors.get(name, np.nan):.1f}" for name in names) for names in lists]
        print(f"| {pulsar.name} | {taken:.0f} | {results.converged} | {results.fit['ok']} | {' | '.join(cells)} |")
    print(
        f"\n{folder.name}: of {len(done)} pulsars, {sum(r.summary['converged'] for _, r in done)} converge and "
        f"{sum(r.fit['ok'] for _, r in done)} fit. {sum(kept)} of {len(kept)} published terms are found. "
        f"The median takes {statistics.median(seconds):.0f} CPU s, and the slowest {max(seconds):.0f}."
    )
    if shifts and folder.name == "ng12_wideband":  # the uncertainties of the others leave out the correlated noise
        print(f"{len(shifts)} parallaxes lie {np.sqrt(np.mean(np.square(shifts))):.2f} σ from the release's, in rms.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with releases/ and clock/")
    parser.add_argument("out", type=Path, help="where the runs are kept")
    parser.add_argument("--only", nargs="*", metavar="NAME", help="RELEASE or RELEASE/PULSAR; with none, only print")
    args = parser.parse_args()
    for release in RELEASES:
        (args.out / release).mkdir(parents=True, exist_ok=True)
        for pulsar in pulsars(args.data / "releases" / release):
            is_wanted = args.only is None or {release, f"{release}/{pulsar.name}"} & set(args.only)
            if is_wanted and not (args.out / release / f"{pulsar.name}.cpu").exists():
                analyse(release, pulsar, args.out / release / pulsar.name, args.data / "clock")
        summarise(args.data / "releases" / release, args.out / release)
    print(f"The process needed {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB.")
