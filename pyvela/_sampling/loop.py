"""Advancing a Markov chain until it has converged, with checkpoints on the way."""

import sys
import time

from tqdm import tqdm

from pyvela._host.signals import deferred_signals
from pyvela._sampling import Diagnosis, Sampler
from pyvela._sampling.store import ChainStore

CHECKPOINT_SECONDS = 30.0


def sample(sampler: Sampler, chain: ChainStore, most_steps: int, burnin: int | None) -> Diagnosis:
    """Where it stops depends on the chain alone, and not on whether it was interrupted."""
    bar = tqdm(total=max(most_steps, chain.steps), initial=chain.steps, unit="step", disable=None, dynamic_ncols=True)
    with bar, deferred_signals() as signals:
        saved = time.monotonic()
        while not signals:
            at_limit = chain.steps >= most_steps
            at_check = chain.steps > (burnin or 0) and sampler.next_check(chain.steps - 1) == chain.steps
            if at_limit or at_check or time.monotonic() - saved >= CHECKPOINT_SECONDS:
                chain.checkpoint(sampler.state())
                saved = time.monotonic()
            if at_limit or at_check:
                diagnosis = sampler.assess(chain.points, burnin)
                if at_limit or diagnosis.converged:
                    return diagnosis
                if bar.disable:  # a log gets lines in place of a bar
                    print(
                        f"step {chain.steps} of at most {most_steps}: {diagnosis.message}", file=sys.stderr, flush=True
                    )
                bar.set_postfix_str(
                    f"effective samples {diagnosis.effective_samples.min():.0f}, R̂ {diagnosis.rhat.max():.3f}"
                )
            count = min(sampler.chunk, min(most_steps, sampler.next_check(chain.steps)) - chain.steps)
            chain.append(*sampler.advance(count))
            bar.update(count)
        chain.checkpoint(sampler.state())
    raise AssertionError("deferred_signals raises")
