"""A search on one measure of all the variables, for optima that form a curve or a surface.

Pieces would have to cover such a ridge. A sum of squares can vanish along the whole of it.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.moments.ladder import Ladder
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.certificates.lifted_evidence import LiftedEvidence, ProofStep
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import encode_number
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.proofs.frozen.chain.joint_chain import ratio_of
from lrdecomp.proofs.lifted.steps import take_step
from lrdecomp.relaxation.backend import Backend
from lrdecomp.relaxation.plan import MULTIDEGREE
from lrdecomp.search.boxes import Boxes, list_own_facts, whole_box
from lrdecomp.search.driver import Search
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.trace import Workings
from lrdecomp.search.trail import Trail
from lrdecomp.search.tuning import BOXES
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.steering.goal import Goal


class Ridge(Boxes):
    """Boxes below ``multidegree``. A ratio is bounded at a level, which a better point may pass."""

    def __init__(self, task: Task, ir: LazyIR, backends: Sequence[Backend]) -> None:
        self._stated, self._box = ir, whole_box(ir.lifted, None, Branch())
        list_own_facts(self._box, ir.lifted)
        if (step := _level_step(ir.lifted, task.goal)) is not None:
            take_step(self._box.piece, step)
            self._box.record([step])
        lifted = dataclasses.replace(ir.lifted, objective=tuple(self._box.piece.lifting.objective))
        rung = Ladder({MULTIDEGREE: CliqueTreeIR(lifted, ir.tree)}, 1, backends).next()
        assert rung is not None
        super().__init__(task, rung, None, is_linear=False)

    @property
    def is_stale(self) -> bool:
        value = self._task.goal.value
        return value is not None and value < self._box.ceiling < math.inf

    def resume(self, root: Branch, trail: Trail) -> None:
        """Its few dear pieces follow the level, and are begun again."""

    def _whole(self, root: Branch) -> Box:
        root.steps += self._box.branch.steps
        return dataclasses.replace(self._box.copy(), branch=root)

    def lasting(self) -> list[object]:
        return [*super().lasting(), self._stated, self._box]

    def evidence(self, steps: Sequence[ProofStep | None], splits: int) -> LiftedEvidence:
        return LiftedEvidence(self._stated.lifted, self._stated, None, steps, splits)

    def workings(self, steps: Sequence[ProofStep | None]) -> Workings:
        """Its moments may be those of another objective. So none are kept, as on a chain."""
        return Workings(self._stated, on_chain=super().workings(steps)._replace(relaxed=None).trace)


def _level_step(lifted: LiftedProblem, goal: Goal) -> ProofStep | None:
    if (ratio := ratio_of(lifted)) is None or ratio.denominator is None or goal.value is None:
        return None
    below = enclose(ratio.denominator, lifted.ranges)
    if below.lower <= 0 <= below.upper:
        return None
    slack = Fraction(BOXES.level_share * min(goal.tol, 1)) * goal.size
    return {
        "kind": "level",
        "variable": ratio.variable,
        "value": encode_number(Interval(goal.value - slack, goal.value).rounded().lower),
        "divisor": encode_number(min(below.lower, below.upper, key=abs)),
    }


class RidgeShare:
    """It waits until the other searches have had a start, and then follows their work."""

    def __init__(self, search: Search, wishes: Wishes) -> None:
        self._search, self._wishes = search, wishes
        self._kind: Ridge | None = None
        self._frontier: Frontier[Ridge] | None = None
        self._work, self._is_out = 0.0, False

    def take_turn(self, others: float) -> bool:
        """Make one move, if it is due beside so much work of the others."""
        goal = self._search.goal
        if self._is_out or others < BOXES.cells_work or goal.value is None or goal.is_reached:
            return False
        try:
            kind = self._planned()
            if kind is None or not self._is_due(kind, others):
                return False
            self._advance(kind)
        except TooLargeError:
            self._is_out = True
        return not self._is_out

    def _planned(self) -> Ridge | None:
        search, wishes, control = self._search, self._wishes, self._search.control
        if self._kind is None or self._kind.is_stale:
            with control.phase("plan"):
                if control.within(lambda: wishes.takes_ridge(search.ir)):
                    kind = control.within(lambda: Ridge(search.task, search.ir, wishes.backends))
                    self._kind, self._frontier = kind, None
            self._is_out = self._kind is None or not self._kind.rung.fits
        return None if self._is_out else self._kind

    def _is_due(self, kind: Ridge, others: float) -> bool:
        if (frontier := self._frontier) is not None and frontier.obstacle is not None:
            return False
        leads = frontier is not None and frontier is self._search.proved.frontier
        return self._work + kind.work_each <= others * (1 if leads else BOXES.ridge_share)

    def _advance(self, kind: Ridge) -> None:
        search, hunt, before = self._search, self._search.hunt, kind.work
        if self._frontier is None:
            hunt.begin(search.ir.lifted)
            self._frontier = search.open(kind, then=lambda: hunt.follow(kind.outcome.relaxed))
        else:
            search.advance(self._frontier)
        self._work += max(kind.work - before, kind.work_each)
