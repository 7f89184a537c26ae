"""A search on one measure of all the variables, for optima that form a curve or a surface.

Pieces would have to cover such a ridge. A sum of squares can vanish along the whole of it.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from fractions import Fraction

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.moments.ladder import Ladder
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.certificates.lifted_evidence import LiftedEvidence, ProofStep
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.proofs.joint_chain import ratio_of
from lrdecomp.proofs.lifted.level_steps import at_level
from lrdecomp.relaxation.backend import Backend
from lrdecomp.relaxation.plan import MULTIDEGREE
from lrdecomp.search.boxes import Boxes
from lrdecomp.search.driver import Search
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.trace import Workings
from lrdecomp.search.tuning import BOXES
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.lazy_ir import LazyIR


class Ridge(Boxes):
    """Boxes below ``multidegree``. A ratio is bounded at a level, which a better point may pass."""

    def __init__(self, task: Task, ir: LazyIR, backends: Sequence[Backend]) -> None:
        self._stated, lifted, goal = ir, ir.lifted, task.goal
        self._level: Fraction | None = None
        if (ratio := ratio_of(lifted)) is not None:
            assert goal.value is not None and ratio.denominator is not None
            slack = Fraction(BOXES.level_share * min(goal.tol, 1)) * goal.size
            self._level = level = Interval(goal.value - slack, goal.value).rounded().lower
            below = enclose(ratio.denominator, lifted.ranges)
            divisor = min(below.lower, below.upper, key=abs)
            numbers = {"value": encode_number(level), "divisor": encode_number(divisor)}
            self._step = {"kind": "level", "variable": ratio.variable, **numbers}
            g = at_level(Polynomial.sum(lifted.objective), ratio, ir.sign * level, divisor)
            lifted = dataclasses.replace(lifted, objective=(g,))
        rung = Ladder({MULTIDEGREE: CliqueTreeIR(lifted, ir.tree)}, 1, backends).next()
        assert rung is not None
        super().__init__(task, rung, None, is_linear=False)

    @property
    def is_stale(self) -> bool:
        value = self._task.goal.value
        return self._level is not None and value is not None and value < self._level

    def begin(self, root: Branch) -> list[Box]:
        (whole,) = super().begin(root)
        if self._level is not None:
            root.steps.insert(0, self._step)
            whole.piece.cutoff = self._level
        return [whole]

    def evidence(self, steps: Sequence[ProofStep | None], splits: int) -> LiftedEvidence:
        return LiftedEvidence(self._stated.lifted, self._stated, None, steps, splits)

    def workings(self, steps: Sequence[ProofStep | None]) -> Workings:
        """As after cells: its moments may be those of another objective, so none are shown."""
        return Workings(self._stated, on_chain=super().workings(steps)._replace(relaxed=None).trace)


class RidgeShare:
    """It waits until the other searches have had a start, and then follows their work."""

    def __init__(self, search: Search, wishes: Wishes) -> None:
        self._search, self._wishes = search, wishes
        self._kind: Ridge | None = None
        self._frontier: Frontier[Ridge] | None = None
        self._work = 0.0

    def take_turn(self, others: float) -> bool:
        """Make one move, if it is due beside so much work of the others."""
        search, goal, control = self._search, self._search.goal, self._search.control
        if others < BOXES.cells_work or goal.value is None or goal.is_reached:
            return False
        if self._kind is None or self._kind.is_stale:
            with control.phase("plan"):
                self._kind, self._frontier = control.within(self._planned), None
        kind, frontier = self._kind, self._frontier
        if kind is None or not kind.rung.fits or (frontier and frontier.obstacle):
            return False
        leads = frontier is not None and frontier is search.proved.frontier
        if self._work + kind.work_each > others * (1 if leads else BOXES.ridge_share):
            return False
        before = kind.work
        if frontier is None:
            search.hunt.begin(search.ir.lifted)
            self._frontier = search.open(kind, then=lambda: search.hunt.follow(kind.outcome.relaxed))
        else:
            search.advance(frontier)
        self._work += max(kind.work - before, kind.work_each)
        return True

    def _planned(self) -> Ridge | None:
        search, wishes = self._search, self._wishes
        return Ridge(search.task, search.ir, wishes.backends) if wishes.takes_ridge(search.ir) else None
