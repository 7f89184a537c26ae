"""Write any problem file as problem JSON, which every command reads without flags.

example:
  lrdecomp convert fit.mat --nodes chebyshev2 --box 0 1 -o problem.json
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.problem_flags import add_model_flags, load_problem
from lrdecomp.files.dispatch import save
from lrdecomp.notices import warn
from lrdecomp.problem import Problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file")
    parser.add_argument(
        "-o", "--output", metavar="FILE.json", required=True, help="the file to write"
    )
    add_model_flags(parser)


def run(options: argparse.Namespace) -> int:
    problem = load_problem(options)
    save(problem, options.output)
    if isinstance(problem, Problem) and problem.box_source == "default":
        warn("no box was given, so the default [-1, 1] is written as the box; --box gives another")
    print(problem)
    return 0
