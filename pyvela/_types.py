"""Type names that the whole package shares."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = NDArray[np.integer[Any]]
PathLike = str | os.PathLike[str]
Json = dict[str, Any]
"""A JSON object whose keys are not fixed, such as `summary.json` or what a user wrote."""
Seed = int | np.random.Generator | None
