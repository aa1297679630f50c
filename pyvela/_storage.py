"""What `SPNTA` reads and writes."""

from pathlib import Path

from pint.models import TimingModel
from pint.toa import TOAs

from pyvela._posterior import Posterior


class Storage(Posterior):
    model_pint: TimingModel
    toas_pint: TOAs
    _files: list[Path]
