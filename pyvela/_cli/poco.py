"""`pyvela-poco`: `pyvela --sampler pocomc`, in which -N is the number of samples."""

import argparse
from collections.abc import Sequence

from pyvela._cli.arguments import above, parse_recorded
from pyvela._cli.common import command
from pyvela._cli.run import run, run_parser


@command
def main(argv: Sequence[str] | None = None) -> int:
    parser = run_parser("pyvela-poco", "Sample the posterior of one pulsar with pocoMC, and find its evidence.")
    add = parser.add_argument_group("pocoMC", conflict_handler="resolve").add_argument
    add("-N", "--nsamples", dest="effective_samples", metavar="N", type=above(0), help="effective samples (4096)")
    add("--sampler", choices=["pocomc"], default="pocomc", help=argparse.SUPPRESS)
    return run(parse_recorded(parser, argv))
