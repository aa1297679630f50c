"""Advancing a Markov chain until it has converged, with checkpoints on the way."""

import time

from pyvela._host.signals import deferred_signals
from pyvela._sampling import Diagnosis, Sampler
from pyvela._sampling.progress import Progress
from pyvela._sampling.store import ChainStore

CHECKPOINT_SECONDS = 30.0


def _expected_steps(sampler: Sampler, found: Diagnosis, steps: int) -> int | None:
    """The first check at which the chain will be long enough, if it goes on mixing as it has."""
    if not found.share > 0:
        return None
    return sampler.next_check(max(int(found.burnin + (steps - found.burnin) / found.share), steps))


def sample(sampler: Sampler, chain: ChainStore, most_steps: int, burnin: int | None) -> Diagnosis:
    """Where it stops depends on the chain alone, and not on whether it was interrupted."""
    with Progress("steps", chain.steps, most_steps) as progress, deferred_signals() as signals:
        saved = time.monotonic()
        while not signals:
            at_limit, has_samples = chain.steps >= most_steps, chain.steps > (burnin or 0)
            at_check = has_samples and sampler.next_check(chain.steps - 1) == chain.steps
            if at_limit or at_check or time.monotonic() - saved >= CHECKPOINT_SECONDS:
                chain.checkpoint(sampler.state())
                if at_limit or has_samples:
                    found = sampler.assess(chain.points, burnin)
                    if at_limit or (at_check and found.converged):
                        return found
                    expected = min(_expected_steps(sampler, found, chain.steps) or most_steps, most_steps)
                    progress.report(found.effective_samples.min(), expected, found.message)
                saved = time.monotonic()
            count = min(sampler.chunk, min(most_steps, sampler.next_check(chain.steps)) - chain.steps)
            chain.append(*sampler.advance(count))
            progress.advance(chain.steps)
        chain.checkpoint(sampler.state())
    raise AssertionError("deferred_signals raises")
