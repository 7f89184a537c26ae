"""A problem file, with the flags that say what the arrays of a fitted model mean."""

from __future__ import annotations

import argparse
import math

from lrdecomp.files.dispatch import load
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.polynomials.bases import BASES
from lrdecomp.polynomials.box import End, as_end, infinite_sign
from lrdecomp.polynomials.indices import INDEX
from lrdecomp.polynomials.nodes import GRIDS
from lrdecomp.problem import SENSES, Problem


def add_model_flags(parser: argparse.ArgumentParser) -> None:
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
        "--box",
        nargs=2,
        action="append",
        metavar=("LO", "HI"),
        help="the interval of every variable; or repeat it, once for each",
    )
    group.add_argument("--sense", choices=SENSES, help="whether to minimise or maximise")


def load_problem(options: argparse.Namespace) -> Problem | CliqueTreeIR:
    pairs = [[*map(_end, pair)] for pair in options.box or ()]
    box = pairs[0] if len(pairs) == 1 else pairs or None
    return load(
        options.problem, basis=options.basis, nodes=options.nodes, box=box, sense=options.sense
    )


def _end(text: str) -> End:
    return sign * math.inf if (sign := infinite_sign(text)) else as_end(text, "--box")


def _nodes(text: str) -> str | list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        return text
