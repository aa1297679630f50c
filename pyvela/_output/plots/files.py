"""Where the plotting commands put their figures."""

import contextlib
import warnings
from collections.abc import Mapping
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase

from pyvela._output.atomic import write_atomically
from pyvela._output.folder import Folder, FolderInUseError, hold_folder
from pyvela._output.plots.style import Plot, render
from pyvela._output.reader import SPNTAResults
from pyvela._types import PathLike
from pyvela.errors import InputError, PyvelaWarning


def page_name(stem: str, page: int, suffix: str) -> str:
    return f"{stem}{page if page > 1 else ''}{suffix}"


def draw_all(plots: Mapping[str, Plot], results: SPNTAResults, folder: Folder) -> dict[str, list[bytes]]:
    """Write each plot into the folder as PNGs, and return those."""
    drawn = {}
    for name, plot in plots.items():
        try:
            drawn[name] = render(plot, results, "png")
        except Exception as error:  # the results are safe, and one plot must not take the others with it
            warnings.warn(f"The plot {name} could not be drawn: {error!r}", PyvelaWarning, stacklevel=1)
            continue
        for page, image in enumerate(drawn[name], 1):
            folder.write(page_name(f"plots/{name}", page, ".png"), image)
    return drawn


def _pages(plot: Plot, kind: str, results: SPNTAResults, target: Path) -> dict[str, bytes]:
    images = render(plot, results, target.suffix[1:].lower())
    if not images:
        raise InputError(f"The run in {results.outdir} has nothing to show in a {kind} plot. Choose another plot.")
    return {page_name(target.stem, page, target.suffix): image for page, image in enumerate(images, 1)}


def file_in(folder: PathLike, kind: str, extension: str) -> Path:
    """Where a plot goes in a folder of the user's, which is made."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    return Path(folder, f"{kind}.{extension.lstrip('.')}")


def draw_to_file(plot: Plot, kind: str, outdir: PathLike, outfile: PathLike | None, extension: str = "pdf") -> None:
    """Without `outfile`, the figures become files of the run, which go when its results are replaced."""
    results = SPNTAResults(outdir)
    target = Path(outdir, "plots", f"{kind}.{extension.lstrip('.')}") if outfile is None else Path(outfile)
    if target.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"The format of {target} is not known. Give a name that ends in .pdf, .png or .svg.")
    if outfile is not None and not target.parent.is_dir():
        raise InputError(f"The folder of {target} does not exist. Make it, or give another path with -o.")
    pages = _pages(plot, kind, results, target)
    if outfile is None:
        with (
            contextlib.suppress(FolderInUseError),
            hold_folder(outdir) as folder,
        ):  # a live run keeps its list to itself
            for name in pages:
                folder.claim(f"plots/{name}")
        target.parent.mkdir(exist_ok=True)
    for name, image in pages.items():
        write_atomically(target.with_name(name), image)
        print(f"Wrote {target.with_name(name)}")
