"""From the descriptions of some pulsars to the model of their array."""

from pyvela._model.array.member import Source
from pyvela._model.array.model import ArrayModel
from pyvela._model.array.settings import Settings, overlap_named

__all__ = ["ArrayModel", "Settings", "Source", "overlap_named"]
