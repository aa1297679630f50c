"""The marginalised parameters, given a point."""

import numpy as np
from numpy.typing import ArrayLike

from pyvela._description import Description
from pyvela._julia.engine import Engine
from pyvela._types import Array


class Marginalized:
    """The amplitudes of the processes, then the timing parameters, in internal units. ECORR epochs are left out."""

    def __init__(self, description: Description, engine: Engine) -> None:
        self._engine = engine
        self.named = np.array([amplitude.group != "ECORR" for amplitude in engine.amplitudes], dtype=bool)
        """Which of the engine's amplitudes these are."""
        self.names = np.array([amplitude.name for amplitude in engine.amplitudes], dtype=str)[self.named]
        timing = {parameter["name"]: parameter for parameter in description.with_role("marginalized")}
        self.defaults = np.array([timing[name]["default"] if name in timing else 0.0 for name in self.names])
        self.scale_factors = np.array([timing[name]["scale_factor"] if name in timing else 1.0 for name in self.names])

    def mean(self, point: ArrayLike) -> Array:
        return self.defaults + self._engine.conditional(point).mean[self.named]

    def std(self, point: ArrayLike) -> Array:
        return self._engine.conditional(point).std[self.named]

    def sample(self, point: ArrayLike, rng: np.random.Generator) -> tuple[Array, float]:
        """A draw, and its log-density."""
        drawn = self._engine.conditional(point, rng.standard_normal(len(self.named)))
        return self.defaults + drawn.draw[self.named], drawn.log_density
