"""Write a seeded random problem.

example:
  lrdecomp generate opposed --rank 2 --n 200 -o problem.json
"""

from __future__ import annotations

import argparse

from lrdecomp.cli.arguments import add_rank_and_n, emit
from lrdecomp.files.problem_json import problem_to_json
from lrdecomp.polynomials.generators import FAMILIES, generate
from lrdecomp.problem import Problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "family",
        choices=list(FAMILIES),
        help="the random coefficients: gaussian and bernstein as in arXiv 2512.08394; "
        "or opposed, whose products pull against each other",
    )
    add_rank_and_n(parser, required=True)
    parser.add_argument("--degree", type=int, default=2, help="of each factor (default: 2)")
    parser.add_argument("--seed", type=int, default=0, help="of the random draw (default: 0)")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the file to write (default: standard output)"
    )


def run(options: argparse.Namespace) -> int:
    f = generate(options.family, options.rank, options.n, options.degree, options.seed)
    emit(problem_to_json(Problem(f)), options.output)
    return 0
