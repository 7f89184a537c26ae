"""The one program on cells that is exported, and a search that goes no further than it."""

from __future__ import annotations

import dataclasses

from lrdecomp.bounds.path import PathPiece
from lrdecomp.bounds.way import Task
from lrdecomp.relaxation.backend import Backend
from lrdecomp.search.paths import Paths
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.steering.goal import Goal, Tolerance

_TOL = 1e-6
"""That of a solve by default. The cells around the best point are cut finely enough for it."""
_NOISY, _HALVINGS = 2e-3, 2
"""A cell whose cubics miss a state by this share of its range is halved, up to so many times. Each
time divides the miss by 16. A search would leave that to its later programs."""


class ExportedCells(Paths):
    def __init__(self, task: Task, ir: LazyIR, backend: Backend) -> None:
        """It has a goal of its own, so that the program does not depend on the caller's."""
        goal = Goal(Tolerance(_TOL), ir.sign, task.goal.incumbent)
        super().__init__(dataclasses.replace(task, goal=goal), ir, backend, True, True)

    def prepared(self, leaf: PathPiece) -> tuple[list[PathPiece], list[PathPiece]]:
        left, worse = super().prepared(leaf)
        for _ in range(_HALVINGS * (leaf.piece.framed.degree > leaf.piece.framed.cell_degree)):
            left = [p for part in left for p in part.take(self.cells.program(part).halving(_NOISY))]
        return left, worse

    def advance(self, leaf: PathPiece) -> list[PathPiece]:
        left, worse = self.prepared(leaf)
        parts = [part for each in left for part in self.cells.bound(each, is_exported=True)]
        self.must_solve, self.cells.obstacle = False, "one program on cells proves no more"
        return parts + worse
