"""The likelihood with fixed white noise, of one pulsar and of arrays, beside ENTERPRISE's on the same simulated data.

Both then keep their products over the TOAs, and every spectrum differs at every point. The times are CPU times on
one thread. ENTERPRISE has its `MarginalizingTimingModel`, which is its fastest.
"""

import os
import resource
import sys
import time
from collections.abc import Callable

os.environ |= {"PYVELA_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import numpy as np
from common import print_machine
from simulated_array import DM, RED, pulsar, with_residuals

from pyvela import PTA, SPNTA
from pyvela._input.environment import pint_environment
from pyvela._types import Array

Likelihood = Callable[[Array], object]
EPTA_RED = [10, 0, 0, 99, 92, 30, 0, 80, 93, 0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 14, 0, 0, 0, 0, 10]
EPTA_DM = [0, 11, 92, 100, 16, 100, 15, 0, 97, 47, 73, 11, 24, 87, 25, 11, 23, 95, 20, 95, 20, 15, 75, 24, 0]
"""The harmonics of DR2new's 25 pulsars, with its one chromatic process counted as a red one."""


def processes(red: int, dm: int) -> str:
    return RED.format(red) * bool(red) + DM.format(dm) * bool(dm)


def milliseconds(points: Array, *functions: Likelihood, rounds: int = 5) -> Array:
    """Of each function for a point, as the median of some rounds after a first. They take turns, under one load."""
    times = np.empty((rounds + 1, len(functions)))
    for row in times:
        for k, function in enumerate(functions):
            start = time.process_time()
            for x in points:
                function(x)
            row[k] = time.process_time() - start
    return 1e3 * np.median(times[1:], axis=0) / len(points)


def near_default(model: SPNTA | PTA, count: int) -> Array:
    return model.default_params + np.random.default_rng(0).uniform(-0.5, 0.5, (count, model.ndim))


def compare(title: str, model: SPNTA | PTA, count: int, build: Callable[[object], Likelihood]) -> None:
    points = near_default(model, count)
    print(title)
    try:
        import enterprise_array
    except ImportError as error:
        print(f"  {milliseconds(points, model.lnpost)[0]:.3f} ms. ENTERPRISE is not installed ({error}).")
        return
    with pint_environment():
        lnlike = build(enterprise_array)
    ours, gradient, theirs = milliseconds(points, model.lnpost, model.lnpost_and_gradient, lnlike, rounds=9)
    print(f"  pyvela: {ours:.3f} ms, and {gradient:.3f} ms with the gradient")
    error = np.ptp([lnlike(x) - model.lnlike(x) for x in points[:5]])
    print(f"  ENTERPRISE: {theirs:.3f} ms, {theirs / ours:.1f}× as long; differences of ln L agree to {error:.0e}")


def moved(spnta: SPNTA, number: int, rng: np.random.Generator) -> SPNTA:
    """A copy elsewhere on the sky, with other white noise."""
    errors = spnta.scaled_toa_uncertainties(spnta.default_params)
    copy = with_residuals(spnta, errors, f"P{number}")
    for record in copy._description.header["parameters"]:
        if record["name"] in ("ELONG", "ELAT"):
            record["default"] = record["reference"][0] = rng.uniform(-1, 1) * (
                3.1 if record["name"] == "ELONG" else 1.2
            )
    return with_residuals(copy, rng.normal(0, errors))


def scaling() -> None:
    print("\nPulsars of 1,000 TOAs, with 30 red, 30 DM and 14 common harmonics")
    first, rng = pulsar(0, processes(30, 30), count=1000), np.random.default_rng(1)
    pulsars = [moved(first, number, rng) for number in range(100)]
    for count in (25, 50, 100):
        costs = []
        for kind, repeats in (("curn", 10), ("hd", 1)):
            pta = PTA(pulsars[:count], correlations=kind)
            costs.append(milliseconds(near_default(pta, repeats), pta.lnpost)[0])
        print(f"{count:4} pulsars: {costs[0]:.2f} ms, or {costs[0] / count:.4f} each; {costs[1]:.0f} ms with HD")
    pta.lnpost_and_gradient(pta.default_params)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"The process has peaked at {peak:.1f} GB, with the gradient under Hellings–Downs correlations.")


def beside_enterprise() -> None:
    print()
    for red, dm in ((30, 30), (99, 100)):
        marginalized = {"analytic_marginalized_params": "all"}
        spnta = pulsar(1, processes(red, dm), count=2000, options=marginalized)
        title = f"One pulsar of 2,000 TOAs, with {red} red and {dm} DM harmonics"
        compare(title, spnta, 100, lambda peer, spnta=spnta: peer.single_likelihood(spnta))
    pulsars = [pulsar(k, processes(*both), count=500) for k, both in enumerate(zip(EPTA_RED, EPTA_DM, strict=True))]
    for kind, count in (("curn", 20), ("hd", 5)):
        pta = PTA(pulsars, 9, correlations=kind)
        title = f"The EPTA's 25 noise models and 9 common harmonics, {kind}"
        compare(title, pta, count, lambda peer, pta=pta, kind=kind: peer.likelihood(pulsars, pta, kind))


if __name__ == "__main__":
    print_machine()
    scaling()
    beside_enterprise()
