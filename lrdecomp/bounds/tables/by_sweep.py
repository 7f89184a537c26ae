"""Bounding a piece by one table of intervals, which takes functions, quotients and slacks."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.tables.by_tables import WORDS_PER_SECOND, Rationed
from lrdecomp.bounds.way import Task
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.roots import in_one_power
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.discrete_search import RoundingSearch
from lrdecomp.proofs.lifted.factors import product_of
from lrdecomp.proofs.lifted.sweep import SweptTable
from lrdecomp.selection.table_trees import TABLES

_MOST_ROWS = 2**20
"""A table that passes this is most likely growing exponentially."""
_SECONDS_PER_VARIABLE, _SECONDS_PER_ENTRY = 3e-4, 1e-7


def sweep_order(lifted: LiftedProblem) -> list[str] | None:
    """None unless the discrete variables settle the others, each by one constraint that is linear
    in it; or if nothing is divided and no function taken, which exact tables do better."""
    is_curved = any(not d.is_polynomial for d in lifted.definitions)
    has_cases = any(isinstance(d, ByCases) for d in lifted.definitions)
    if has_cases or not (lifted.domains and is_curved and lifted.is_bounded):
        return None
    free = {v for v, span in lifted.box.items() if v not in lifted.domains and not span.is_point}
    places, holders = {v: float(lifted.stages[v]) for v in lifted.originals}, defaultdict(list)
    for constraint in (*lifted.equalities, *lifted.inequalities):
        for name in free.intersection(constraint.variables):
            holders[name].append(constraint)
    reached = set(free)
    for d in lifted.definitions:
        reached |= {d.variable} if not reached.isdisjoint(d.inputs) else set()
    for name in free:
        if len(holders[name]) != 1 or not (solved := in_one_power(holders[name][0], name)):
            return None
        slope, power, rest = solved
        if power > 1 or slope.variables or not free >= reached.intersection(rest.variables):
            return None
        places[name] = max((lifted.stages[v] for v in {*rest.variables} - free), default=0) + 0.5
    return sorted(places, key=places.__getitem__)


class BySweep:
    def __init__(self, task: Task, lifted: LiftedProblem, order: list[str]) -> None:
        self._task, self._lifted, self._order = task, lifted, order
        self.work = 0.0
        """Counted so far, in predicted seconds."""

    def cost(self, leaf: Box) -> float | None:
        """As if no row were dropped or merged."""
        rows, ranges = 1, leaf.piece.ranges
        for name, domain in self._lifted.domains.items():
            rows = min(rows * domain.count(ranges[name]), 10**100)
        return len(ranges) * _SECONDS_PER_VARIABLE + 8 * rows * _SECONDS_PER_ENTRY

    def bound(self, leaf: Box, seconds: float = float("inf")) -> list[Box]:
        """Raises ``TooLargeError`` past so many predicted seconds."""
        task, piece = self._task, leaf.piece
        allowance = Rationed(budget=seconds * WORDS_PER_SECOND, stop=task.control.stop)
        try:
            with task.control.phase(TABLES):
                product = product_of(piece)
                point = SweptTable(piece, self._order, product, allowance).run(_MOST_ROWS)
        finally:
            self.work += allowance.spent / WORDS_PER_SECOND
        leaf.record([{"kind": "sweep", "order": self._order, "logarithms": product is not None}])
        if point is not None:
            x = np.array([float(point[name]) for name in self._lifted.originals])
            incumbent = task.goal.incumbent
            with task.control.phase("point"):
                incumbent.offer_if_feasible(x, self._lifted)
                if not task.goal.is_sharp(piece.bound):
                    assert isinstance(incumbent.search, RoundingSearch)
                    incumbent.search.try_assignment(x)
        return [leaf]
