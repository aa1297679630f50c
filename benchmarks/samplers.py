"""Effective samples a second of the worst parameter, for NUTS and emcee, each run until it has converged.

The time includes finding the mode, the warm-up and the checks of convergence, and excludes compilation.
"""

import argparse
import pickle
import tempfile
import time
from pathlib import Path

import numpy as np
from common import MARGINALIZED, par_text, print_machine, real_model, simulate

from pyvela import SPNTA
from pyvela._sampling import Diagnosis, Sampler, SamplerOptions, start_sampler
from pyvela._types import Array


def run_to_convergence(sampler: Sampler) -> tuple[Array, Diagnosis]:
    chain = sampler.advance(sampler.next_check(0)).points
    while not (diagnosis := sampler.assess(chain)).converged and len(chain) < sampler.default_max_steps:
        chain = np.concatenate([chain, sampler.advance(sampler.next_check(len(chain)) - len(chain)).points])
    return chain, diagnosis


def report(spnta: SPNTA, name: str, seed: int) -> Array:
    start_sampler(spnta._engine, SamplerOptions(name)).advance(210 if name == "nuts" else 2)
    fresh = pickle.loads(pickle.dumps(spnta))  # knows no mode yet
    fresh.lnpost(fresh.default_params)
    start = time.perf_counter()
    sampler = start_sampler(fresh._engine, SamplerOptions(name, seed=seed))
    chain, diagnosis = run_to_convergence(sampler)
    elapsed = time.perf_counter() - start
    print(f"{name:6}{diagnosis.effective_samples.min() / elapsed:6.0f} a second; {elapsed:.1f} s; {diagnosis.message}")
    return chain[diagnosis.burnin :: diagnosis.thin].reshape(-1, spnta.ndim)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with the reference models, in place of simulated data")
    parser.add_argument("--model", default="J1923", help="which of them")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        if args.data:
            spnta = real_model(args.data, args.model)
        else:
            files = simulate(folder, par_text(wideband=True), count=120, wideband=True)
            spnta = SPNTA(*files, analytic_marginalized_params=MARGINALIZED)
    nuts, ensemble = (
        np.quantile(report(spnta, name, args.seed), [0.16, 0.5, 0.84], axis=0) for name in ("nuts", "emcee")
    )
    gap = np.abs(nuts - ensemble) / ((nuts[2] - nuts[0]) / 2)
    print(f"their medians differ by at most {gap[1].max():.2f} σ, and their 68% limits by {gap.max():.2f} σ")
