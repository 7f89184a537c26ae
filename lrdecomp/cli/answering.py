"""What the commands that search have in common: their options, and how they give an answer."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from lrdecomp.cli.arguments import add_json, add_solve_options, print_json, solve_options
from lrdecomp.cli.problem_flags import add_model_flags
from lrdecomp.errors import LrdecompError
from lrdecomp.notices import warn
from lrdecomp.solving.result import Interrupted

_Answer = TypeVar("_Answer")


def add_answer_options(parser: argparse.ArgumentParser) -> None:
    add_solve_options(parser)
    parser.add_argument("--certificate", metavar="FILE", help="save a proof for 'verify'")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="bound pieces in N processes (default: 1)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="bound them on this Dask cluster")
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="log progress, even if not on a terminal"
    )
    parser.set_defaults(outputs=["certificate"])
    add_json(parser)
    add_model_flags(parser)


def answered(question: Callable[..., _Answer], options: argparse.Namespace) -> tuple[_Answer, int]:
    """With the exit status of a signal, if one has cut it short."""
    try:
        with contextlib.redirect_stdout(sys.stderr):  # what a solver prints is no result
            where = {"workers": options.workers, "executor": options.scheduler}
            return question(**solve_options(options), **where, progress=options.verbose or None), 0
    except Interrupted as interruption:
        return interruption.result, 128 + interruption.signal


def give(
    answer: Any,
    options: argparse.Namespace,
    has_proof: bool,
    report: Callable[[], None] | None = None,
) -> None:
    """The files come first, since printing ends the command if the reader has left."""
    if not has_proof and (options.certificate or report):
        warn("the solve ended before its first bound, so no certificate or report is written")
    try:
        if has_proof and options.certificate is not None:
            answer.certificate().save(options.certificate)
        if has_proof and report is not None:
            report()
    except (LrdecompError, KeyboardInterrupt):
        with contextlib.suppress(BrokenPipeError):
            _print(answer, options.json)
        raise
    _print(answer, options.json)


def _print(answer: Any, as_json: bool) -> None:
    if as_json:
        print_json(answer.to_dict())
    else:
        print(answer)
