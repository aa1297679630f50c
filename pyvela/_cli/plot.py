"""`pyvela-plot`: the corner plot of a run, or another of its plots."""

import functools
from collections.abc import Sequence

from pyvela._cli.arguments import above, parser_for
from pyvela._cli.common import command
from pyvela.errors import InputError


@command
def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_for("pyvela-plot", "Draw the corner plot of a run with its residuals, or another of its plots.")
    add = parser.add_argument
    add("result_dir", metavar="DIR", help="an output folder")
    add("-I", "--ignore_params", metavar="NAME", nargs="+", default=[], help="names or prefixes to leave out")
    add("-P", "--include_params", metavar="NAME", nargs="+", default=[], help="names or prefixes to draw, on one page")
    add("--priors", action="store_true", help="draw each prior over its histogram")
    add(
        "-q",
        "--range_quantile",
        metavar="Q",
        type=above(0, float),
        default=0.99,
        help="the share of the samples within each axis (%(default)s)",
    )
    add("--labelpad", metavar="X", type=float, default=0.2, help="the room for tick labels, in panels (%(default)s)")
    add("--kind", default="corner", help="corner, residuals, dm, noise, or any other name in DIR/plots (%(default)s)")
    add("-o", "--outfile", metavar="FILE", help="a .pdf, .png or .svg file (DIR/plots/KIND.pdf)")
    args = parser.parse_args(argv)
    if args.range_quantile > 1:
        parser.error("-q is a share, so it is at most 1")

    from pyvela._output.plots import PLOTS, corner_plot
    from pyvela._output.plots.files import draw_to_file

    if args.kind not in PLOTS:
        raise InputError(f"There is no plot {args.kind!r}. Choose from {', '.join(PLOTS)}.")
    options = {"include": args.include_params, "ignore": args.ignore_params, "priors": args.priors}
    chosen = functools.partial(corner_plot, quantile=args.range_quantile, labelpad=args.labelpad, **options)
    draw_to_file(chosen if args.kind == "corner" else PLOTS[args.kind], args.kind, args.result_dir, args.outfile)
