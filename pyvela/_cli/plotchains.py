"""`pyvela-plotchains`: the traces of a run."""

from collections.abc import Sequence

from pyvela._cli.arguments import parser_for
from pyvela._cli.common import command


@command
def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_for("pyvela-plotchains", "Draw the traces of a run's chain. The run may still be going.")
    parser.add_argument("result_dir", metavar="DIR", help="an output folder")
    parser.add_argument("-o", "--outfile", metavar="FILE", help="a .pdf, .png or .svg file (DIR/plots/traces.pdf)")
    args = parser.parse_args(argv)

    from pyvela._output.plots import trace_plot
    from pyvela._output.plots.files import draw_to_file

    draw_to_file(trace_plot, "traces", args.result_dir, args.outfile)
