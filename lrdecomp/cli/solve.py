"""Find the global optimum of a problem, with a certified bound.

examples:
  lrdecomp solve problem.json
  lrdecomp solve problem.json --relaxation chordal --order 2 --backend clarabel --json
  lrdecomp solve problem.json --plain --order 3
"""

from __future__ import annotations

import argparse
import contextlib
import sys
from typing import Any

from lrdecomp.cli.arguments import add_json, add_solve_options, print_json, solve_options
from lrdecomp.cli.problem_flags import add_model_flags, load_problem
from lrdecomp.errors import LrdecompError
from lrdecomp.notices import warn
from lrdecomp.selection.tile_trees import TILES
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.solve import Unread, solve


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="a problem file, or a saved IR")
    add_solve_options(parser)
    parser.add_argument(
        "--solution", metavar="FILE", help="CSDP's or SDPA's answer to 'export' with these options"
    )
    parser.add_argument("--certificate", metavar="FILE", help="save a proof for 'verify'")
    parser.add_argument("--report", metavar="FILE", help="draw the solve: .html, .svg, .png, .pdf")
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="log progress, even if not on a terminal"
    )
    parser.set_defaults(outputs=["certificate", "report"])
    add_json(parser)
    add_model_flags(parser)


def run(options: argparse.Namespace) -> int:
    if options.report is not None:
        from lrdecomp.cli.plot import check_report, write_report  # pictures are slow to import

        check_report(options.report)
    try:
        with contextlib.redirect_stdout(sys.stderr):  # what a solver prints is no result
            unread: Any = Unread(lambda: load_problem(options))
            own = {"progress": options.verbose or None, "solution": options.solution}
            result = solve(unread, **solve_options(options), **own)
        status = 1 if _solver_failed(result) else 0
    except Interrupted as interruption:
        result, status = interruption.result, 128 + interruption.signal
    if not result.history and (options.certificate or options.report):
        warn("the solve ended before its first bound, so no certificate or report is written")
        options.certificate = options.report = None
    try:  # first, since printing ends the command if the reader has left
        if options.certificate is not None:
            result.certificate().save(options.certificate)
        if options.report is not None:
            write_report(result, options.report, options.problem)
    except (LrdecompError, KeyboardInterrupt):
        with contextlib.suppress(BrokenPipeError):
            _print(result, options.json)
        raise
    _print(result, options.json)
    return status


def _solver_failed(result: Result) -> bool:
    """Whether it gave nothing, and not for want of time."""
    failures = any(
        step.solver_status != "stopped" and step.relaxation != TILES for step in result.steps
    )
    return failures and result.relaxation is None and result.status == "bounded"


def _print(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
