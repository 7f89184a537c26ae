"""A problem file, with the flags that say what it leaves out."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any

from lrdecomp.exact.tensors import INDEX
from lrdecomp.expressions.constant_ends import with_outer_ends
from lrdecomp.files.dispatch import load
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.polynomials.bases import BASES
from lrdecomp.polynomials.box import End, as_end, infinite_sign
from lrdecomp.polynomials.nodes import GRIDS
from lrdecomp.problem import Problem
from lrdecomp.statement import SENSES

_NEGATIVE = re.compile(r"-(?:[0-9.∞π√(]|inf|pi|\w+\()", re.IGNORECASE)


def add_model_flags(parser: argparse.ArgumentParser) -> None:
    _add_box(parser)
    group = parser.add_argument_group(
        "for a .npy, .npz or .mat file",
        "Unless the file or a flag says otherwise, its entries are read as coefficients\n"
        "of monomials, to be minimised on [-1, 1].",
    )
    group.add_argument(
        "--basis",
        help=f"the entries are coefficients, in {', '.join(b for b in BASES if b != INDEX)}; "
        f"or, with {INDEX}, those of a table, whose least entry is wanted",
    )
    group.add_argument(
        "--nodes",
        type=_nodes,
        help=f"the entries are values, at {', '.join(GRIDS)}, or at numbers as in --nodes=-1,0,2",
    )
    group.add_argument(
        "--variable", metavar="NAME", help="the entry that is the model; the others are ignored"
    )
    group.add_argument("--sense", choices=SENSES, help="whether to minimise or maximise")


def _add_box(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--box",
        nargs=2,
        action="append",
        metavar=("LO", "HI"),
        help="for a file that states no box: the interval of every variable, or repeat it, once "
        "for each; an end may be a constant such as 2pi; '--box free' leaves every end open",
    )
    # argparse has no flag of one word or two that leaves a file's name after it alone.
    parse = parser.parse_known_args
    vars(parser)["parse_known_args"] = lambda words, space: parse(_with_two_ends(words), space)


def _with_two_ends(words: Sequence[str]) -> list[str]:
    """``free`` as two ends. A space keeps an end such as -1e3 or -inf from passing for a flag."""
    spelt: list[str] = []
    for word in words:
        for part in word.split("=", 1) if word.startswith("--box=") else [word]:
            if spelt[-1:] == ["--box"] and part.lower() == "free":
                spelt += [" -inf", "inf"]
            else:
                is_end = "--box" in spelt[-2:] and _NEGATIVE.match(part)
                spelt.append(f" {part}" if is_end else part)
    return spelt


def model_flags(options: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, as the keyword arguments of ``load``."""
    pairs = [[*map(_end, with_outer_ends(pair))] for pair in options.box or ()]
    box = pairs[0] if len(pairs) == 1 else pairs or None
    flags = {name: getattr(options, name) for name in ("basis", "nodes", "sense", "variable")}
    return {name: value for name, value in (flags | {"box": box}).items() if value is not None}


def load_problem(options: argparse.Namespace) -> Problem | CliqueTreeIR:
    return load(options.problem, **model_flags(options))


def _end(text: End) -> End:
    return sign * math.inf if (sign := infinite_sign(text)) else as_end(text, "--box")


def _nodes(text: str) -> str | list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        return text
