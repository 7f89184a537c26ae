"""The exact minimum of a piece, by dynamic programming on a tree."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.way import Task
from lrdecomp.decomposition import CliqueTree
from lrdecomp.errors import TooLargeError, check_limit
from lrdecomp.exact.grids import is_discrete
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.table_sizes import (
    elimination_groups,
    is_bound_exact,
    table_cost,
    value_counts,
)
from lrdecomp.limits import MAX_TABLE_ROWS
from lrdecomp.proofs.lifted.elimination import Optimum, eliminate
from lrdecomp.proofs.lifted.table import Allowance
from lrdecomp.selection.table_trees import TABLES

_SHARE = 0.5
"""Of the time limit, for tables of the whole box that are known to fit."""
_TRIAL_SHARE, _LONGEST_TRIAL = 0.1, 2.0
"""The same, and the most seconds, for tables that fit only if constraints rule out most rows."""

WORDS_PER_LISTED_ROW = 40
"""About the work for each row of a bag's table: its joins, its constraints and its cost."""

WORDS_PER_SECOND = 150_000_000
"""Turns a time limit into work, so that the choice of method does not follow the clock."""


@dataclasses.dataclass(kw_only=True)
class Rationed(Allowance):
    budget: float
    stop: Callable[[], bool]

    def allocate(self, rows: int, words: int, passes: int = 1) -> None:
        super().allocate(rows, words, passes)
        if self.spent > self.budget:
            raise TooLargeError("the tables would take too long")
        if self.stop():
            raise TimeoutError


class ByTables:
    def __init__(self, task: Task, ir: CliqueTreeIR) -> None:
        self._task, self._ir = task, ir
        self.work = 0.0
        """Counted so far, in predicted seconds."""

    def cost(self, leaf: Box) -> float | None:
        lifted = self._on(leaf)
        if is_discrete(lifted.domains, lifted.box):
            rows = table_cost(lifted, self._ir.tree, value_counts(lifted)).rows
            return WORDS_PER_LISTED_ROW * min(rows, 10**100) / WORDS_PER_SECOND
        return None

    def bound(self, leaf: Box) -> list[Box]:
        self.eliminate(leaf, math.inf)
        return [leaf]

    def eliminate(self, leaf: Box, budget: float) -> None:
        """Raises ``TooLargeError`` past that many words of work."""
        lifted, allowance = self._on(leaf), Rationed(budget=budget, stop=self._task.control.stop)
        groups = elimination_groups(lifted, self._ir.tree)
        try:
            with self._task.control.phase(TABLES):
                optimum = eliminate(leaf.piece, groups, allowance)
        finally:
            self.work += allowance.spent / WORDS_PER_SECOND
        leaf.record([{"kind": TABLES, "groups": groups}])
        if optimum is not None:
            point = _retrace(optimum)
            x = np.array([float(point[name]) for name in lifted.originals])
            self._task.goal.incumbent.offer(x, optimum.value)

    def _on(self, leaf: Box) -> LiftedProblem:
        return dataclasses.replace(self._ir.lifted, ranges=leaf.piece.ranges)


def _retrace(optimum: Optimum) -> dict[str, Fraction]:
    """From the last turn back, each takes its row that agrees with what is already chosen."""
    chosen: dict[str, int] = {}
    for columns in reversed(optimum.decisions):
        agreeing = [column == chosen[name] for name, column in columns.items() if name in chosen]
        row = np.logical_and.reduce(agreeing).argmax() if agreeing else 0
        chosen |= {name: int(column[row]) for name, column in columns.items()}
    return {name: optimum.values[name][position] for name, position in chosen.items()}


def choose_tree(
    lifted: LiftedProblem, trees: list[CliqueTree], time_limit: float | None
) -> tuple[CliqueTree, float]:
    """For the whole box, with the work to allow. Raises if it is plain that no tree will do."""
    counts = value_counts(lifted)
    largest, rows = table_cost(lifted, trees[0], counts)
    seconds = math.inf if time_limit is None else time_limit
    budget = WORDS_PER_SECOND * _SHARE * seconds
    if largest <= MAX_TABLE_ROWS and WORDS_PER_LISTED_ROW * rows <= budget:
        return trees[0], budget
    if is_bound_exact(lifted):
        check_limit("the rows of a table", largest, MAX_TABLE_ROWS)
        raise TooLargeError("the tables would take too long")
    if time_limit is not None:
        for definition in lifted.definitions:  # no constraint thins these out
            rows = math.prod(counts[name] for name in definition.inputs)
            check_limit("the rows of a table", rows, MAX_TABLE_ROWS)
        seconds = min(_TRIAL_SHARE * seconds, _LONGEST_TRIAL)
    # In the order of the variables, only states that can be reached together are ever listed.
    staged = (tree for tree in trees if tree.ordering == "stage")
    return next(staged, trees[0]), WORDS_PER_SECOND * seconds
