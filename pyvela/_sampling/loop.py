"""Advancing a Markov chain until it has converged, with checkpoints on the way."""

import time
from collections.abc import Callable

from pyvela._host.signals import deferred_signals
from pyvela._sampling import Diagnosis, Sampler
from pyvela._sampling.progress import Progress
from pyvela._sampling.store import ChainStore
from pyvela._types import Array

CHECKPOINT_SECONDS = 30.0


def _expected_steps(sampler: Sampler, found: Diagnosis, steps: int) -> int | None:
    """The first check at which the chain will be long enough, if it goes on mixing as it has."""
    if not found.share > 0:
        return None
    return sampler.next_check(max(int(found.burnin + (steps - found.burnin) / found.share), steps))


def sample(
    sampler: Sampler,
    chain: ChainStore,
    most_steps: int,
    burnin: int | None,
    abandon: Callable[[Array], bool] | None = None,
) -> Diagnosis:
    """Where it stops depends on the chain alone, and not on whether it was interrupted.

    `abandon` is shown the samples at each check, and once they have converged. The run ends there if it says so.
    """
    with Progress("steps", chain.steps, most_steps) as progress, deferred_signals() as signals:
        began, first = time.monotonic(), chain.steps
        saved, advised = began, progress.say(sampler.advice(None, 0.0))
        while not signals:
            at_limit, has_samples = chain.steps >= most_steps, chain.steps > (burnin or 0)
            at_check = has_samples and sampler.next_check(chain.steps - 1) == chain.steps
            if at_limit or at_check or time.monotonic() - saved >= CHECKPOINT_SECONDS:
                chain.checkpoint(sampler.state())
                if at_limit or has_samples:
                    found = sampler.assess(chain.points, burnin)
                    judged = at_check or (at_limit and found.converged)
                    if judged and abandon is not None and abandon(chain.thinned(found.burnin, found.thin)):
                        return found
                    if at_limit or (at_check and (found.converged or found.futile)):
                        return found
                    expected = _expected_steps(sampler, found, chain.steps)
                    progress.report(
                        found.effective_samples.min(), min(expected or most_steps, most_steps), found.message
                    )
                    if expected and not advised and chain.steps > first:
                        pace = (time.monotonic() - began) / (chain.steps - first)
                        advised = progress.say(sampler.advice(found, pace * (expected - chain.steps)))
                saved = time.monotonic()
            count = min(sampler.chunk, min(most_steps, sampler.next_check(chain.steps)) - chain.steps)
            chain.append(*sampler.advance(count))
            progress.advance(chain.steps)
        chain.checkpoint(sampler.state())
    raise AssertionError("deferred_signals raises")
