"""The No-U-Turn sampler of the Julia package (`sampling/steps.jl`), whose state is held here."""

from typing import Any, NamedTuple

import numpy as np

from pyvela._julia.array_engine import ArrayEngine
from pyvela._julia.engine import request
from pyvela._sampling.diagnostics.mixing import Diagnosis, mixing
from pyvela._sampling.samplers import divergences, proposals
from pyvela._sampling.samplers.base import Chunk, Sampler, SamplerOptions, State
from pyvela._sampling.samplers.divergences import MOST_DIVERGENT, Reduction
from pyvela._sampling.samplers.target import Target, in_blocks, layout
from pyvela._types import Array, Json

_CHAINS = 4
_EFFECTIVE_SAMPLES = 2000
_MAX_RHAT = 1.01
_FIT_STEPS = (200, 400, 800, 1600)
"""After these the Gibbs proposals are fitted again, to the positions since `_FIRST_KEPT`."""
_FIRST_KEPT = 60
_UPDATES_BESIDE_BLOCKS = 8
"""Under the whole likelihood, in a step, beyond one for each coordinate that has no cheap updates."""
_EARLY_REVIEWS = (300, 400, 500)
"""The divergences are reviewed after these steps, and then at each check."""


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
        self._proposals, self._history = proposals.unfitted(self._moved), np.empty((0, self.nwalkers, self._moved))
        self._reductions: list[Reduction] = []
        if state is None:
            self._key, self._done = options.key(), 0
            self._warm_up = self._request("start_chains", np.array([options.spread or 1.0], dtype=float))
        else:
            self._restore(state)

    def _request(self, name: str, *arrays: Array) -> int:
        return request(name, self._target.handle, self._key, *self._chains, *self._proposals, *arrays)

    @property
    def _draws(self) -> int:
        """Since the warm-up."""
        return max(self._done - self._warm_up, 0) * self.nwalkers

    @property
    def _step_size(self) -> float:
        return float(np.exp(self._chains.log_step_sizes.mean()))

    def _next_review(self, step: int) -> int:
        return min([early for early in (*_FIT_STEPS, *_EARLY_REVIEWS) if early > step] + [self.next_check(step)])

    def _review(self) -> None:
        """Adapt to the draws so far. This comes before the next step, so a check sees the run as it was."""
        if self._done in _FIT_STEPS and len(self._history) >= 100:
            # A trajectory has about 4.5 / step size gradients. The sweeps may cost about as much again.
            budget, cheap = max(self._proposals.updates.sum(), 10 / self._step_size), in_blocks(self._target)
            budget = _UPDATES_BESIDE_BLOCKS + int(np.count_nonzero(~cheap)) if cheap.any() else budget
            grouped = isinstance(self._target, ArrayEngine)
            self._proposals = proposals.fit(
                self._history, self._done // 2, self._proposals, budget, cheap, grouped=grouped
            )
        if self._done >= _FIT_STEPS[-1]:
            self._history = self._history[:0]
        if self._done in _EARLY_REVIEWS or self.next_check(self._done - 1) == self._done:
            count = int(self._chains.divergences.sum())
            if reduction := divergences.needed_reduction(self._done, count, self._draws, self._reductions):
                self._reductions.append(reduction)
                self._warm_up = self._done
                self._chains.log_step_sizes[:] += np.log(reduction.factor)
                self._chains.divergences[:] = self._chains.leapfrog_steps[:] = 0

    def _take_steps(self, points: Array, lnposts: Array) -> None:
        positions = np.empty((len(points), self.nwalkers, self._moved))
        self._request("advance_chains", np.array([self._done], dtype=float), points, positions, lnposts)
        if self._done < _FIT_STEPS[-1]:
            self._history = np.concatenate([self._history, positions[max(_FIRST_KEPT - self._done, 0) :]])
        self._done += len(points)

    def advance(self, nsteps: int) -> Chunk:
        points, lnposts = np.empty((nsteps, self.nwalkers, self._target.ndim)), np.empty((nsteps, self.nwalkers))
        before, first = self._chains.accepted.copy(), self._done
        while self._done < first + nsteps:
            if self._next_review(self._done - 1) == self._done:
                self._review()
            rows = slice(self._done - first, self._next_review(self._done) - first)
            self._take_steps(points[rows], lnposts[rows])
        return Chunk(points, lnposts, self._chains.accepted - before)

    def state(self) -> State:
        arrays = self._chains._asdict()
        return {
            "counters": np.array([self._key, self._done, self._warm_up]),
            "records": np.column_stack([arrays[field] for field in _RECORDS]),
            **{key: arrays[field].copy() for field, key in _STORED_AS.items()},
            **{f"gibbs_{field}": array.copy() for field, array in self._proposals._asdict().items()},
            "history": self._history,
            "reductions": np.array(self._reductions, dtype=float),
        }

    def _restore(self, state: State) -> None:
        self._key, self._done, self._warm_up = map(int, state["counters"])
        stored = {field: state[key] for field, key in _STORED_AS.items()}
        for field, values in (stored | dict(zip(_RECORDS, state["records"].T, strict=True))).items():
            getattr(self._chains, field)[...] = values
        if "history" in state:  # the first release stored none of these
            found = {f: np.array(state[f"gibbs_{f}"]) for f in self._proposals._fields if f"gibbs_{f}" in state}
            self._proposals = self._proposals._replace(**found)  # a chain may be older than the groups
            self._history, self._reductions = state["history"], [Reduction(*row) for row in state["reductions"]]

    def info(self) -> Json:
        return {
            "sampler": "nuts",
            "nwalkers": self.nwalkers,
            "moved_parameters": self._moved,
            "modes": self._modes,
            "warm_up": self._warm_up,
            "divergences": int(self._chains.divergences.sum()),
            "step_size": self._step_size,
            "gradients_per_step": float(self._chains.leapfrog_steps.sum() / max(self._draws, self.nwalkers)),
        }

    def actions(self) -> list[str]:
        return [divergences.sentence(self._reductions)] if self._reductions else []

    def assess(self, chain: Any, burnin: int | None = None) -> Diagnosis:
        steps = chain.shape[0]
        if burnin is None:  # a run that ends in its warm-up, or just after, still gives its second half
            burnin = self._warm_up if steps >= self._warm_up + 100 else min(self._warm_up, steps // 2)
        found, wanted = mixing(chain, burnin), self._options.effective_samples or _EFFECTIVE_SAMPLES
        least, rhat = found.effective_samples.min(), found.rhat.max()
        kept = [reduction for reduction in self._reductions if reduction.step > burnin]
        count = int(self._chains.divergences.sum() + sum(reduction.divergences for reduction in kept))
        draws = int(max(steps - self._warm_up, 0) * self.nwalkers + sum(reduction.draws for reduction in kept))
        message = (
            f"{least:.0f} effective samples ({wanted} wanted); R̂ up to {rhat:.4f} (below {_MAX_RHAT} wanted); "
            f"{count} divergences in {draws} draws (at most {MOST_DIVERGENT:.0%} wanted)"
        )
        converged = bool(least >= wanted and rhat < _MAX_RHAT and count <= MOST_DIVERGENT * draws)
        diagnosis = Diagnosis(converged, burnin, 1, *found, message, least / wanted)
        if count > MOST_DIVERGENT * draws and not kept and not divergences.may_reduce(self._reductions):
            remedy = (
                "A shorter step has not ended the divergences. Freeze any parameter that the data do not measure, or "
                "give it a prior (-P), or use --sampler emcee or nested."
            )
            return diagnosis._replace(remedy=remedy, futile=True)
        return diagnosis
