"""Find the global optimum of a problem, with a certified bound.

examples:
  lrdecomp solve problem.json
  lrdecomp solve problem.json --all --report optima.html
  lrdecomp solve problem.json --relaxation chordal --order 2 --backend clarabel --json
  lrdecomp solve problem.json --workers 4 --time-limit 3600 --checkpoint search.json.gz
  lrdecomp solve problem.json --plain --order 3
"""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

from lrdecomp.cli.answering import add_answer_options, answered, give
from lrdecomp.cli.problem_flags import load_problem
from lrdecomp.errors import InputError
from lrdecomp.questions.asking import written
from lrdecomp.questions.optima import all_optima
from lrdecomp.selection.tile_trees import TILES
from lrdecomp.solving.result import Result
from lrdecomp.solving.solve import Unread, solve


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file, or a saved IR")
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--all",
        action="store_true",
        help="list every optimal point, and prove that none is missing",
    )
    either.add_argument(
        "--solution", metavar="FILE", help="CSDP's or SDPA's answer to 'export' with these options"
    )
    parser.add_argument(
        "--checkpoint", metavar="FILE", help="save the search as it goes, or resume it from there"
    )
    parser.add_argument("--report", metavar="FILE", help="draw the solve: .html, .svg, .png, .pdf")
    add_answer_options(parser)
    parser.set_defaults(outputs=["certificate", "report", "checkpoint"])


def run(options: argparse.Namespace) -> int:
    if options.report is not None:
        from lrdecomp.cli.plot import check_report, write_report  # pictures are slow to import

        check_report(options.report)
    if options.all and options.checkpoint is not None:
        raise InputError("--checkpoint: it holds one search, and --all makes many")
    if options.all:
        search: Any = partial(all_optima, written(load_problem(options)))
    else:
        unread: Any = Unread(lambda: load_problem(options))
        search = partial(solve, unread, solution=options.solution, checkpoint=options.checkpoint)
    result, status = answered(search, options)

    def report() -> None:
        write_report(result, options.report, options.problem)

    give(result, options, bool(result.history), None if options.report is None else report)
    return status or int(solver_failed(result))


def solver_failed(result: Result) -> bool:
    """Whether it gave nothing, and not for want of time."""
    failures = any(
        step.solver_status != "stopped" and step.relaxation != TILES for step in result.steps
    )
    return failures and result.relaxation is None and result.status == "bounded"
