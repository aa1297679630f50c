"""emcee, on batches."""

from typing import Any

import emcee
import numpy as np

from pyvela._julia.engine import Engine
from pyvela._sampling.base import Chunk, Sampler, SamplerOptions, State, mode_count, moved_parameters
from pyvela._sampling.diagnostics import Diagnosis, mixing
from pyvela._sampling.moves import ScreenedMove
from pyvela._types import Array, Json
from pyvela.errors import InputError

_TAU_MULT = 50.0
_MAX_RHAT = 1.05
"""A sound chain of 50 autocorrelation times, split in two, has about 1.02. A stuck walker raises it."""
_BURNIN_TIMES = 5
_ROWS = 400
"""Of a chain that is long enough, this many steps lie an eighth of an autocorrelation time apart."""


class Ensemble(Sampler):
    """The walkers move in the unbounded coordinates of some parameters, and carry the full point as a blob.

    The other parameters are drawn afresh for each proposal, so the log-probability that emcee sees is
    an unbiased estimate of the marginal posterior, which leaves the chain exact (Andrieu & Roberts 2009).
    """

    default_max_steps = 200_000
    chunk = 20
    first_check = 1000

    def __init__(self, engine: Engine, options: SamplerOptions, state: State | None = None, moves: Any = None) -> None:
        self._engine, self._options = engine, options
        self.nwalkers = max(options.walkers * engine.ndim, 8)
        self._moved = int(moved_parameters(engine).sum())
        self._key, self._batches = (options.key(), 0) if state is None else map(int, state["counters"])
        self._modes = mode_count(engine)
        moves = moves or ScreenedMove(self._complete, self._jump if self._modes > 1 else None)
        self._sampler = emcee.EnsembleSampler(self.nwalkers, self._moved, self._complete, moves=moves, vectorize=True)
        if state is None:
            self._state = self._start()
        else:
            random_state = ("MT19937", state["twister"], *map(int, state["twister_place"]), float(state["gaussian"]))
            arrays = (np.array(state[name]) for name in ("coords", "log_prob", "blobs"))
            self._state = emcee.State(*arrays, random_state)

    def _complete(self, positions: Array, floors: Array | None = None) -> Array:
        """For each position: the log-probability, and as its blob the log-posterior, the reduced one, and the point.

        Where the reduced log-posterior is not above its floor, the log-probability is -inf.
        """
        self._batches += 1
        count, engine = len(positions), self._engine
        normals = np.random.default_rng([self._key, self._batches]).standard_normal((count, engine.ndim - self._moved))
        inputs = [np.array(positions, order="C"), normals, np.full(count, -np.inf) if floors is None else floors]
        return engine.fill("complete_unbounded", count, inputs, count, engine.ndim + 3)

    def _jump(self, positions: Array, seed: int) -> Array:
        """For each position: a proposal in another mode, and the logarithm of its factor in the Metropolis ratio."""
        return self._engine.fill("jump", seed, [np.array(positions, order="C")], len(positions), self._moved + 1)

    def _start(self) -> emcee.State:
        spread = np.array([self._options.spread or 1.0], dtype=float)
        positions = self._engine.fill("scatter", self._key, [spread], self.nwalkers, self._moved)
        rows = self._complete(positions)
        for _ in range(1000):
            outside = np.isinf(rows[:, 0])
            if not outside.any():
                random_state = np.random.RandomState(self._key % 2**32).get_state()
                return emcee.State(positions, rows[:, 0].copy(), rows[:, 1:].copy(), random_state)
            rows[outside] = self._complete(positions[outside])
        raise InputError("Some walkers find no start inside the prior. Use a smaller initial spread, or wider priors.")

    def advance(self, nsteps: int) -> Chunk:
        blobs, accepted = np.empty((nsteps, self.nwalkers, self._engine.ndim + 2)), np.zeros(self.nwalkers)
        steps = self._sampler.sample(self._state, iterations=nsteps, store=False, skip_initial_state_check=True)
        before = self._state.coords.copy()
        for step, self._state in enumerate(steps):
            blobs[step] = self._state.blobs
            accepted += (self._state.coords != before).any(axis=1)
            before[:] = self._state.coords
        return Chunk(blobs[:, :, 2:], blobs[:, :, 0], accepted)

    def state(self) -> State:
        _, twister, *place, gaussian = self._state.random_state
        return {
            "counters": np.array([self._key, self._batches]),
            "twister": np.array(twister),
            "twister_place": np.array(place),
            "gaussian": np.array(gaussian),
            **{name: getattr(self._state, name).copy() for name in ("coords", "log_prob", "blobs")},
        }

    def info(self) -> Json:
        return {"sampler": "emcee", "nwalkers": self.nwalkers, "moved_parameters": self._moved, "modes": self._modes}

    def assess(self, chain: Any, burnin: int | None = None) -> Diagnosis:
        steps = chain.shape[0]
        if burnin is None:  # a fixed share, unless the chain is too short for that to cover the approach
            found = mixing(chain, burnin := steps // 10, _ROWS)
            if (needed := min(int(_BURNIN_TIMES * found.autocorr.max()), steps // 2)) > 1.5 * burnin:
                found = mixing(chain, burnin := needed, _ROWS)
        else:
            found = mixing(chain, burnin, _ROWS)
        times, wanted = max(steps - burnin, 0) / found.autocorr.max(), self._options.tau_mult or _TAU_MULT
        least, wanted_samples = found.effective_samples.min(), self._options.effective_samples or 0
        message = (
            f"{times:.0f} autocorrelation times of {found.autocorr.max():.0f} steps after the burn-in ({wanted:g} "
            f"wanted); R̂ up to {found.rhat.max():.3f} (below {_MAX_RHAT} wanted); {least:.0f} effective samples"
        )
        # A chain that the user lets be short has a larger R̂ for that reason alone.
        rhat_limit = 1 + (_MAX_RHAT - 1) * max(_TAU_MULT / wanted, 1)
        converged = times >= wanted and found.rhat.max() < rhat_limit and least >= wanted_samples
        thin = max(min(int(found.autocorr.max() / 2), (steps - burnin) // 10), 1)
        return Diagnosis(bool(converged), burnin, thin, *found, message)
