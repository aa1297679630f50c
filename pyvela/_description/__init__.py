"""A model as plain data: all that crosses to Julia, and also the cached model file and the pickle.

`header`, `parameters`, `components` and `kernel` give the format as types, and `container` gives the file.
"""

from pyvela._description.container import MAGIC, Description

__all__ = ["MAGIC", "Description"]
