"""Prove the least and the greatest value of a problem's objective.

examples:
  lrdecomp range problem.json
  lrdecomp range problem.json --json --certificate proof.json
"""

from __future__ import annotations

import argparse
from functools import partial

from lrdecomp.cli.answering import add_answer_options, answered, give
from lrdecomp.cli.problem_flags import load_problem
from lrdecomp.cli.solve import solver_failed
from lrdecomp.questions.asking import written
from lrdecomp.questions.ranges import enclose


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file; its sense plays no part")
    add_answer_options(parser)


def run(options: argparse.Namespace) -> int:
    found, status = answered(partial(enclose, written(load_problem(options))), options)
    give(found, options, has_proof=bool(found.min.history and found.max.history))
    return status or int(solver_failed(found.min) or solver_failed(found.max))
