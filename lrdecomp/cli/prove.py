"""Prove an inequality, or refute it with a point. The exit status is 0 only if it is proved.

A text file has the heading 'prove' and the inequality, in place of an objective. Any other
problem stands for objective >= 0.

example:
  echo 'prove exp(x) > 0.9 + x' > claim.txt
  lrdecomp prove claim.txt --box -3 3 --certificate proof.json
"""

from __future__ import annotations

import argparse
import math
from functools import partial

from lrdecomp.cli.answering import add_answer_options, answered, give
from lrdecomp.cli.problem_flags import load_problem
from lrdecomp.questions.asking import written
from lrdecomp.questions.inequalities import prove


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a text file with an inequality, or any problem file")
    add_answer_options(parser)


def run(options: argparse.Namespace) -> int:
    verdict, status = answered(partial(prove, written(load_problem(options))), options)
    give(verdict, options, has_proof=verdict.verdict == "refuted" or verdict.margin > -math.inf)
    return status or int(not verdict)
