"""Bounding and narrowing a box by linear programs."""

from __future__ import annotations

from functools import partial

import numpy as np

from lrdecomp.bounds.box import Box, is_turn_for_a_point
from lrdecomp.bounds.linear.linear_bounds import LinearBounds
from lrdecomp.bounds.linear.rows import has_linear_relaxation
from lrdecomp.bounds.way import Attempt, Task
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.presolve.highs_thread import apart

FIRST_COST = 0.05
"""The predicted seconds of a piece's programs, before any has been counted."""
LINEAR = Attempt("linear", 1, "highs", 1)


class ByPrograms:
    @staticmethod
    def applies(ir: CliqueTreeIR) -> bool:
        return has_linear_relaxation(ir.lifted)

    def __init__(self, task: Task, whole: Box) -> None:
        self._task, self._bounds, self.calls = task, LinearBounds(whole.piece), 0

    @property
    def work(self) -> float:
        """Counted so far, in predicted seconds."""
        return self._bounds.work

    def lasting(self) -> list[object]:
        return self._bounds.lasting()

    def absorb(self, before: ByPrograms, after: ByPrograms) -> None:
        self.calls += after.calls - before.calls
        self._bounds.absorb(before._bounds, after._bounds)

    def cost(self, leaf: Box) -> float | None:
        return None if self._task.goal.is_sharp(leaf.bound) else FIRST_COST

    def bound(self, leaf: Box) -> list[Box]:
        task, goal, piece = self._task, self._task.goal, leaf.piece
        leaf.assume(goal.cutoff)
        ranges = dict(piece.ranges)
        with task.control.phase("narrow"):  # one thread for all its solves
            steps, solved = apart(lambda: self._bounds.run(piece, goal.is_sharp))
        leaf.record(steps)
        self.calls += 1
        if solved is not None:
            leaf.solved_on, leaf.found = ranges, solved.marginals
        if goal.is_sharp(piece.bound):
            return [leaf]
        leaf.changed = [*steps[0]["ranges"]] if steps else []
        if solved is not None and (solved.is_exact or is_turn_for_a_point(self.calls)):
            search = goal.incumbent.search
            x = np.array([solved.point[name] for name in search.lifted.originals])
            task.look(partial(search.try_point, x))
        return [leaf]
