"""The No-U-Turn sampler of the Julia package (`sampling/chains.jl`), whose arrays live here."""

from typing import Any

import numpy as np

from pyvela._julia.engine import Engine, request
from pyvela._sampling.base import Chunk, Sampler, SamplerOptions, State, mode_count, moved_parameters
from pyvela._sampling.diagnostics import Diagnosis, mixing
from pyvela._types import Json

_CHAINS = 4
_EFFECTIVE_SAMPLES = 2000
_MAX_RHAT = 1.01
_RECORDS = ("lnpost", "weight", "log_step", "step_sum", "moves", "leaps", "divergences")


class Nuts(Sampler):
    default_max_steps = 100_000
    chunk = 25
    first_check = 600

    def __init__(self, engine: Engine, options: SamplerOptions, state: State | None = None) -> None:
        self._engine, self._options = engine, options
        count = self.nwalkers = options.chains or _CHAINS
        moved = self._moved = int(moved_parameters(engine).sum())
        self._arrays = {
            "positions": np.zeros((count, moved)),
            "points": np.zeros((count, engine.ndim)),
            "records": np.zeros((count, len(_RECORDS))),
            "moments": np.zeros((count, 2 * moved + 1, 2 * moved + 1)),
            "root": np.zeros((moved, moved)),
            "centre": np.zeros(moved),
            "spread": np.zeros(moved),
        }
        if state is None:
            self._key, self._done = options.key(), 0
            self._warm_up = self._request("start_chains", options.spread or 1.0)
        else:
            self._key, self._done, self._warm_up = map(int, state["counters"])
            for name, array in self._arrays.items():
                array[...] = state[name]

    def _request(self, name: str, number: float, *arrays: np.ndarray) -> int:
        extra = np.array([number], dtype=float)
        return request(name, self._engine.handle, self._key, *self._arrays.values(), extra, *arrays)

    def _record(self, name: str) -> np.ndarray:
        return self._arrays["records"][:, _RECORDS.index(name)].copy()

    def advance(self, nsteps: int) -> Chunk:
        draws, moves = np.empty((nsteps, self.nwalkers, self._engine.ndim + 1)), self._record("moves")
        self._request("advance_chains", self._done, draws)
        self._done += nsteps
        return Chunk(draws[:, :, :-1], draws[:, :, -1], self._record("moves") - moves)

    def state(self) -> State:
        counters = np.array([self._key, self._done, self._warm_up])
        return {"counters": counters, **{name: array.copy() for name, array in self._arrays.items()}}

    def info(self) -> Json:
        draws = max(self._done - self._warm_up, 1) * self.nwalkers
        return {
            "sampler": "nuts",
            "nwalkers": self.nwalkers,
            "moved_parameters": self._moved,
            "modes": mode_count(self._engine),
            "warm_up": self._warm_up,
            "divergences": int(self._record("divergences").sum()),
            "step_size": float(np.exp(self._record("log_step").mean())),
            "gradients_per_step": float(self._record("leaps").sum() / draws),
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
        return Diagnosis(bool(least >= wanted and rhat < _MAX_RHAT), burnin, 1, *found, message)
