"""Photons: the speed against PINT's, time and memory against their number, and the ranks of simulated truths."""

import argparse
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from common import print_machine, seconds
from pint.config import examplefile
from pint.fermi_toas import get_Fermi_TOAs
from scipy import stats

from pyvela import SPNTA
from pyvela._input.environment import pint_environment

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from simulated_photons import DAYS, PAR, Candidates, template_text, write_events

EVENTS = examplefile("J0030+0451_P8_15.0deg_239557517_458611204_ft1weights_GEO_wt.gt.0.4.fits")
SPREADS = {"F0": 1e-10, "F1": 1e-17, "PB": 1e-8, "A1": 3e-5, "TASC": 5e-6}
"""Of the Gaussian priors of the simulations, about the par values."""
AMPLITUDES, INDEX, HARMONICS = (-12.5, -11.3), 3.0, 4


def j0030(folder: Path, events: Path | str, *, fixed_template: bool = True, weightcol: str = "PSRJ0030+0451") -> SPNTA:
    """With the position free, and without the reference TOA, which needs clock files."""
    lines = Path(examplefile("PSRJ0030+0451_psrcat.par")).read_text().splitlines()
    lines = [f"{line} 1" if line.startswith(("RAJ", "DECJ")) else line for line in lines if not line.startswith("TZR")]
    (folder / "j0030.par").write_text("\n".join(lines))
    template = examplefile("templateJ0030.3gauss")
    return SPNTA.from_photons(
        folder / "j0030.par", events, template, weightcol=weightcol, fixed_template=fixed_template
    )


def speed(folder: Path, _: int | None) -> None:
    models = {"fixed": j0030(folder, EVENTS), "sampled": j0030(folder, EVENTS, fixed_template=False)}
    with pint_environment():
        toas, model = get_Fermi_TOAs(EVENTS, ephem="DE440", include_bipm=False), models["fixed"].model_pint
        pint = seconds(lambda: model.phase(toas), 21)
    print(f"PINT's phases of {len(toas)} photons: {1e3 * pint:.0f} ms")
    for name, spnta in models.items():
        point = spnta.maxpost_params
        ours = seconds(lambda spnta=spnta, point=point: spnta.lnpost(point), 2000)
        points = np.tile(point, (100, 1))
        batch = seconds(lambda spnta=spnta, points=points: spnta.lnpost_vectorized(points), 50) / len(points)
        start = time.process_time()
        converged = spnta.sample("nuts", seed=1).converged
        print(
            f"{name} template: {1e6 * ours:.0f} µs for a point, {pint / ours:.0f} times as fast; "
            f"{1e6 * batch:.0f} µs in a batch, {pint / batch:.0f} times; "
            f"{'converged' if converged else 'stopped'} in {time.process_time() - start:.0f} s of CPU"
        )


def scaling(folder: Path, largest: int | None) -> None:
    """On geocentred photons that do not pulse, which cost the same as those that do."""
    rng = np.random.default_rng(0)
    for count in [1000, *(10**k for k in range(4, 7) if 10**k <= (largest or 10**6))]:
        times, weights = np.sort(rng.uniform(0, DAYS * 86400, count)), rng.uniform(0.01, 1, count)
        events = write_events(folder / "events.fits", times, weights, TIMESYS="TT", TIMEREF="GEOCENTRIC")
        start = time.process_time()
        spnta = j0030(folder, events, weightcol="WEIGHT")
        spnta.lnpost(point := spnta.default_params)
        built, each = time.process_time() - start, seconds(lambda s=spnta, x=point: s.lnpost(x), 10**7 // count)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{count:8} photons: built in {built:5.1f} s, {1e9 * each / count:.1f} ns for each; peak {peak:.2f} GB")


def ranks(folder: Path, count: int | None) -> None:
    """Draw a binary and its spin noise from the priors, and see where each true value falls among the samples."""
    noise = f"TNREDAMP -12 1\nTNREDGAM {INDEX}\nTNREDC {HARMONICS}\nTNREDTSPAN {DAYS / 365.25!r}\n"
    (folder / "binary.par").write_text(PAR + noise)
    (folder / "binary.gauss").write_text(template_text())
    photons, found, unconverged = Candidates(4000, seed=0), [], 0
    priors = {
        name: {"distribution": "Normal", "args": [float(photons.model[name].value), std]}
        for name, std in SPREADS.items()
    }
    priors["TNREDAMP"] = {"distribution": "Uniform", "args": list(AMPLITUDES)}
    for seed in range(count or 100):
        rng = np.random.default_rng(seed)
        changes = {name: std * rng.standard_normal() for name, std in SPREADS.items()}
        amplitude, normals = rng.uniform(*AMPLITUDES), rng.standard_normal((2, HARMONICS))
        phases = photons.phases(changes) + photons.spin_noise(amplitude, INDEX, normals) + rng.uniform()
        files = (
            folder / "binary.par",
            photons.write(folder / "binary.fits", photons.keep(phases, rng)),
            folder / "binary.gauss",
        )
        spnta = SPNTA.from_photons(*files, weightcol="WEIGHT", fixed_template=True, custom_priors=priors)
        run = spnta.sample("nuts", seed=seed, chains=2, effective_samples=100)
        shifts = dict(
            zip(spnta.param_names, spnta.rescale_samples(run.samples_raw - spnta.default_params).T, strict=True)
        )
        truth = changes | {"TNREDAMP": amplitude + 12, "PLREDSIN_0001": normals[0, 0], "PLREDCOS_0002": normals[1, 1]}
        found.append({name: np.mean(shifts[name] < value) for name, value in truth.items()})
        unconverged += not run.converged
    print(f"{len(found)} simulations, of which {unconverged} did not converge")
    for name in found[0]:
        print(
            f"{name:14} Kolmogorov-Smirnov p = {stats.kstest([ranks[name] for ranks in found], 'uniform').pvalue:.3f}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, scaling, ranks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--count", type=int, help="the most photons (a million), or the number of simulations (100)")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.parts:
            parts[name](Path(scratch), args.count)
