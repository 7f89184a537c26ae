"""Arguments and output that several subcommands share."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Mapping
from typing import Any

from lrdecomp.cli.ordering_flags import add_ordering, read_ordering
from lrdecomp.errors import InputError, brief
from lrdecomp.relaxation.additions import ADDITIONS
from lrdecomp.saving import write_file


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print strict JSON")


def add_rank_and_n(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument("--rank", type=int, required=required, help="the number of products summed")
    parser.add_argument("--n", type=int, required=required, help="the number of variables")


def add_relaxation(parser: argparse.ArgumentParser, default: str) -> None:
    tables = "; tiles, on a narrow tree; or tables, for discrete variables" * (default == "auto")
    climb = ", from the cheapest up, with branch and bound" if default == "auto" else ""
    parser.add_argument(
        "--relaxation",
        default=default,
        help=f"cells, chordal, pushforward or dense{tables} (default: {default}{climb})",
    )
    parser.add_argument(
        "--order",
        type=int,
        metavar="K",
        help="the order of the relaxation (default: the lowest that fits the degree)",
    )
    plainness = parser.add_mutually_exclusive_group()
    plainness.add_argument(
        "--plain",
        action="store_true",
        help="leave out all that we add to the published hierarchy; chordal, if none is named",
    )
    plainness.add_argument(
        "--without",
        dest="plain",
        type=lambda words: [word.strip() for word in words.split(",")],
        metavar="A,B",
        help=f"leave out only some of that: {', '.join(ADDITIONS)}",
    )


def add_costed_relaxation(parser: argparse.ArgumentParser) -> None:
    """It is None unless named, since naming one changes what ``solve`` does."""
    add_relaxation(parser, "cells where solve would run them, else chordal")
    parser.set_defaults(relaxation=None)


def add_solve_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        default="auto",
        help="native, our own solver; clarabel; cvxpy, for any solver that it reaches; ecos, whose "
        "bounds are weaker; or a plugin's (default: auto, the quicker of the first two)",
    )
    parser.add_argument("--solver", help="the solver that the cvxpy backend calls, such as MOSEK")
    add_relaxation(parser, "auto")
    add_ordering(parser, "--ordering-time-limit")
    parser.add_argument("--tol", type=float, default=1e-6, help="the gap to reach (default: 1e-6)")
    parser.add_argument(
        "--abs-tol",
        type=float,
        metavar="E",
        help="stop too when the bounds are within E, and put no other floor under the gap",
    )
    parser.add_argument(
        "--memory-limit",
        type=float,
        metavar="GB",
        help="the most that a solve may hold (default: four fifths of what is free)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="when to stop (default: 60, but the first relaxation always finishes)",
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option for the solver; may be repeated",
    )


def solve_options(options: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of ``solve``."""
    names = [
        "backend",
        "solver",
        "relaxation",
        "order",
        "tol",
        "abs_tol",
        "time_limit",
        "memory_limit",
        "plain",
    ]
    return {name: getattr(options, name) for name in names} | {
        "ordering": read_ordering(options),
        "options": dict(map(_solver_option, options.option)),
    }


def _solver_option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--option: expected NAME=VALUE, got {brief(text)}")
    try:
        return name, json.loads(value.lower())
    except ValueError:
        return name, value


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def emit(text: str, path: str | None) -> None:
    """Write to the file, or to standard output if there is none."""
    if path is None:
        sys.stdout.write(text)
    else:
        write_file(path, text)
