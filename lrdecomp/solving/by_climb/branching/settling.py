"""The end of a piece whose discrete variables have few values left."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from lrdecomp.certificates.checker.discrete_steps import eliminate
from lrdecomp.certificates.checker.piece import Piece
from lrdecomp.certificates.writing.piece_tree import ProofStep
from lrdecomp.errors import TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.grids import is_discrete
from lrdecomp.points.discrete_search import RoundingSearch
from lrdecomp.solving.by_climb.runner import Runner
from lrdecomp.tables.allowance import WORDS_PER_LISTED_ROW, WORDS_PER_SECOND, Allowance
from lrdecomp.tables.sizes import elimination_groups, table_cost, value_counts

_WORTH_SOLVES = 8
"""Tables end the work on a piece, which would otherwise take at least a few more relaxations."""
_LONGEST = 0.5
"""In predicted seconds. Linear programs may close a piece far sooner than its dear relaxation."""


def settle(
    piece: Piece, ir: CliqueTreeIR, solve_work: float, runner: Runner
) -> tuple[list[ProofStep], float]:
    """Find the exact minimum of a piece by its tables, if that is sure to cost no more than a few
    relaxations of ``solve_work`` predicted seconds. Returns the steps and their own such work.

    Where only continuous variables are left, its point is sought: no split need come to find it.
    """
    lifted = dataclasses.replace(ir.lifted, ranges=piece.ranges)
    if not is_discrete(lifted.domains, lifted.box):
        if all(piece.ranges[name].is_point for name in lifted.domains):
            _offer(((r.lower + r.upper) / 2 for r in lifted.box.values()), runner)
        return [], 0.0
    budget = WORDS_PER_SECOND * min(_WORTH_SOLVES * solve_work, _LONGEST)
    if WORDS_PER_LISTED_ROW * table_cost(lifted, ir.tree, value_counts(lifted)).rows > budget:
        return [], 0.0
    groups, allowance = elimination_groups(lifted, ir.tree), Allowance(stop=runner.control.stop)
    try:
        with runner.control.phase("tables"):
            optimum = eliminate(piece, groups, allowance)
    except (TooLargeError, TimeoutError):
        return [], allowance.spent / WORDS_PER_SECOND
    points = runner.bounds.search
    if optimum is not None and (points.value is None or optimum.value < points.value):
        _offer((optimum.point[name] for name in lifted.originals), runner)
    return [{"kind": "tables", "groups": groups}], allowance.spent / WORDS_PER_SECOND


def _offer(point: Iterable[Fraction], runner: Runner) -> None:
    points = runner.bounds.search
    assert isinstance(points, RoundingSearch)
    with runner.control.phase("point"):
        points.try_assignment(np.array([float(x) for x in point]))
