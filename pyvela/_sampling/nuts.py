"""The No-U-Turn sampler of the Julia package (`sampling/steps.jl`), whose state is held here."""

from typing import Any, NamedTuple

import numpy as np

from pyvela._julia.engine import request
from pyvela._sampling.base import Chunk, Sampler, SamplerOptions, State
from pyvela._sampling.diagnostics import Diagnosis, mixing
from pyvela._sampling.target import Target, layout
from pyvela._types import Array, Json

_CHAINS = 4
_EFFECTIVE_SAMPLES = 2000
_MAX_RHAT = 1.01


class _Chains(NamedTuple):
    """The fields of `Chains` in `sampling/chains.jl`, in their order."""

    positions: Array
    points: Array
    lnposts: Array
    log_weights: Array
    log_step_sizes: Array
    log_step_size_sums: Array
    accepted: Array
    leapfrog_steps: Array
    divergences: Array
    moments: Array
    root: Array
    marginal_means: Array
    marginal_stds: Array


_STORED_AS = {
    "positions": "positions",
    "points": "points",
    "moments": "moments",
    "root": "root",
    "marginal_means": "centre",
    "marginal_stds": "spread",
}
_RECORDS = tuple(field for field in _Chains._fields if field not in _STORED_AS)
"""These have one number for each chain, and are stored as the columns of `records`."""


def _new_chains(count: int, moved: int, ndim: int) -> _Chains:
    return _Chains(
        positions=np.zeros((count, moved)),
        points=np.zeros((count, ndim)),
        moments=np.zeros((count, 2 * moved + 1, 2 * moved + 1)),
        root=np.zeros((moved, moved)),
        marginal_means=np.zeros(moved),
        marginal_stds=np.zeros(moved),
        **{field: np.zeros(count) for field in _RECORDS},
    )


class Nuts(Sampler):
    default_max_steps = 100_000
    chunk = 25
    first_check = 600

    def __init__(self, target: Target, options: SamplerOptions, state: State | None = None) -> None:
        self._target, self._options, self.nwalkers = target, options, options.chains or _CHAINS
        moved, self._modes = layout(target)
        self._moved = int(moved.sum())
        self._chains = _new_chains(self.nwalkers, self._moved, target.ndim)
        if state is None:
            self._key, self._done = options.key(), 0
            self._warm_up = self._request("start_chains", np.array([options.spread or 1.0], dtype=float))
        else:
            self._key, self._done, self._warm_up = map(int, state["counters"])
            stored = {field: state[key] for field, key in _STORED_AS.items()}
            for field, values in (stored | dict(zip(_RECORDS, state["records"].T, strict=True))).items():
                getattr(self._chains, field)[...] = values

    def _request(self, name: str, *arrays: Array) -> int:
        return request(name, self._target.handle, self._key, *self._chains, *arrays)

    def advance(self, nsteps: int) -> Chunk:
        points, lnposts = np.empty((nsteps, self.nwalkers, self._target.ndim)), np.empty((nsteps, self.nwalkers))
        before = self._chains.accepted.copy()
        self._request("advance_chains", np.array([self._done], dtype=float), points, lnposts)
        self._done += nsteps
        return Chunk(points, lnposts, self._chains.accepted - before)

    def state(self) -> State:
        arrays = self._chains._asdict()
        return {
            "counters": np.array([self._key, self._done, self._warm_up]),
            "records": np.column_stack([arrays[field] for field in _RECORDS]),
            **{key: arrays[field].copy() for field, key in _STORED_AS.items()},
        }

    def info(self) -> Json:
        draws = max(self._done - self._warm_up, 1) * self.nwalkers
        return {
            "sampler": "nuts",
            "nwalkers": self.nwalkers,
            "moved_parameters": self._moved,
            "modes": self._modes,
            "warm_up": self._warm_up,
            "divergences": int(self._chains.divergences.sum()),
            "step_size": float(np.exp(self._chains.log_step_sizes.mean())),
            "gradients_per_step": float(self._chains.leapfrog_steps.sum() / draws),
        }

    def assess(self, chain: Any, burnin: int | None = None) -> Diagnosis:
        steps = chain.shape[0]
        burnin = min(self._warm_up, steps // 2) if burnin is None else burnin
        found, wanted = mixing(chain, burnin), self._options.effective_samples or _EFFECTIVE_SAMPLES
        least, rhat = found.effective_samples.min(), found.rhat.max()
        message = (
            f"{least:.0f} effective samples ({wanted} wanted); R̂ up to {rhat:.4f} (below {_MAX_RHAT} wanted); "
            f"{self.info()['divergences']} divergences in {max(steps - self._warm_up, 0) * self.nwalkers} draws"
        )
        return Diagnosis(bool(least >= wanted and rhat < _MAX_RHAT), burnin, 1, *found, message, least / wanted)
