"""The samplers behind the commands. docs/sampling.md describes their methods."""

from pyvela._julia.engine import Engine
from pyvela._sampling.base import SAMPLERS, Chunk, Sampler, SamplerOptions, State
from pyvela._sampling.diagnostics import Diagnosis
from pyvela._sampling.ensemble import Ensemble
from pyvela._sampling.nested import NestedResult, run_nested
from pyvela._sampling.nuts import Nuts

__all__ = ["SAMPLERS", "Chunk", "Diagnosis", "NestedResult", "Sampler", "SamplerOptions", "run_nested", "start_sampler"]


def start_sampler(engine: Engine, options: SamplerOptions, state: State | None = None) -> Sampler:
    """A Markov chain sampler near the mode, or where `Sampler.state` left one."""
    return (Nuts if options.name == "nuts" else Ensemble)(engine, options, state)
