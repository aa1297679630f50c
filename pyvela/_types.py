"""Type names that the whole package shares."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = NDArray[np.integer[Any]]
PathLike = str | os.PathLike[str]
Record = dict[str, Any]
"""A JSON object."""
