"""Write a relaxation for another solver: as CBF for Mosek, or as SDPA for CSDP or SDPA.

examples:
  lrdecomp export problem.json -o problem.cbf
  lrdecomp export problem.json --relaxation chordal --order 2 -o problem.dat-s
  lrdecomp export model.json --relaxation cells -o model.dat-s

The file begins with a legend. 'solve --solution' certifies the answer of CSDP or SDPA.
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_relaxation
from lrdecomp.cli.ordering_flags import add_ordering, read_ordering
from lrdecomp.cli.problem_flags import add_model_flags, load_problem
from lrdecomp.files.cbf import export_cbf
from lrdecomp.files.sdpa import export_sdpa
from lrdecomp.solving.relaxations import relax


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file, or a saved IR")
    add_relaxation(parser, "pushforward")
    parser.set_defaults(relaxation=None)
    add_ordering(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help=".cbf; any other name gets SDPA sparse",
    )
    add_model_flags(parser)


def run(options: argparse.Namespace) -> int:
    problem, ordering = load_problem(options), read_ordering(options)
    program = relax(problem, options.relaxation, options.order, ordering, plain=options.plain)
    export = export_cbf if options.output.lower().endswith(".cbf") else export_sdpa
    print(f"with v the solver's optimal value: {export(program, options.output)}")
    return 0
