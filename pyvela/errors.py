"""What pyvela raises and warns of. Each message names the cause and the remedy."""


class PyvelaError(Exception):
    """Any error that is the user's to mend. The commands print it without a traceback."""


class InputError(PyvelaError, ValueError):
    """A file or an argument is wrong."""


class MissingFileError(InputError, FileNotFoundError):
    """An input, a clock file or an ephemeris cannot be found."""


class UnsupportedModelError(InputError, NotImplementedError):
    """The model has a part that pyvela does not implement."""


class CheckError(PyvelaError, RuntimeError):
    """The residuals disagree with PINT's."""


class JuliaError(PyvelaError, RuntimeError):
    """Julia cannot be installed, started or called."""


class PyvelaWarning(UserWarning):
    """Something was repaired, left unused or assumed, and the analysis went on."""
