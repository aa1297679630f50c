"""Reading an output folder. Nothing here starts Julia."""

from pyvela._output.reader import SPNTAResults

__all__ = ["SPNTAResults"]
