"""Bounding a box by one moment relaxation, and narrowing it by the dual."""

from __future__ import annotations

import dataclasses
from functools import partial

from lrdecomp.bounds.box import Box, is_turn_for_a_point
from lrdecomp.bounds.moments.ellipsoids import narrow_by_dual
from lrdecomp.bounds.moments.ladder import Rung
from lrdecomp.bounds.moments.runner import Outcome, run_rung
from lrdecomp.bounds.way import Task
from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.identities import encode_identity
from lrdecomp.certificates.lifted_evidence import identity_step
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.relaxation.marginals import marginals

_FAILURES = 4
"""So many failures of the solver in a row end a search."""


class ByMoments:
    """It applies to every IR. ``Ladder`` offers the relaxations, with their costs."""

    def __init__(self, task: Task, rung: Rung) -> None:
        self._task, self.rung = task, rung
        self.calls = self._failures = 0
        self.obstacle: str | None = None

    def cost(self, leaf: Box) -> float | None:
        return None if self._task.goal.is_sharp(leaf.bound) else self.rung.estimate.seconds

    def first(self, whole: Box, trusts_value: bool) -> Outcome:
        """On the whole box, with no range changed. Its identity is written only if asked for."""
        outcome = run_rung(self._task, self.rung, trusts_value)
        if outcome.relaxed is not None:
            whole.record([identity_step(outcome.relaxed.dual, outcome.empty)])
            whole.piece.bound = outcome.bound
        return outcome

    def bound(self, leaf: Box) -> list[Box]:
        task, piece, ir = self._task, leaf.piece, self.rung.plan.ir
        leaf.solved_on, leaf.found = dict(piece.ranges), {}
        with task.control.phase("plan"):
            lifted = dataclasses.replace(ir.lifted, ranges=leaf.solved_on)
            planned = self.rung.plan_on(CliqueTreeIR(lifted, ir.tree))
        outcome = run_rung(task, dataclasses.replace(self.rung, plan=planned))
        self.calls += 1
        self._failures = 0 if outcome.relaxed else self._failures + 1
        if (relaxed := outcome.relaxed) is None:
            if self._failures >= _FAILURES:
                self.obstacle = f"the solver {outcome.status}; try another backend"
            return [leaf]
        leaf.found = marginals(relaxed.dual.program, relaxed.moments)
        if is_better := outcome.bound > piece.bound:
            with task.control.phase("certify"):
                identity = encode_identity(relaxed.dual, piece.facts)
            leaf.drop_spare()
            leaf.spare, piece.bound = identity_step(identity, outcome.empty), outcome.bound
            leaf.record([leaf.spare])
        if not task.goal.is_sharp(piece.bound) and self._may_hold_a_better_point(leaf):
            search = task.goal.incumbent.search
            task.look(partial(search.try_means, relaxed.dual.program, relaxed.moments))
        if is_better:
            self.narrow(leaf, relaxed.dual)
        return [leaf]

    def absorb(self, before: ByMoments, after: ByMoments) -> None:
        if after.calls > before.calls:
            self.calls += after.calls - before.calls
            self._failures = after._failures

    def narrow(self, leaf: Box, dual: DualBound) -> None:
        goal = self._task.goal
        if goal.is_sharp(leaf.bound) or not leaf.assume(goal.cutoff):
            return
        with self._task.control.phase("narrow"):
            if (step := narrow_by_dual(leaf.piece, dual)) is not None:
                leaf.spare, leaf.changed = None, [*step["ranges"]]
                leaf.record([step])

    def _may_hold_a_better_point(self, leaf: Box) -> bool:
        if is_turn_for_a_point(self.calls):
            return True
        if (best := self._task.goal.incumbent.best) is None:
            return leaf.is_point
        ranges = (leaf.piece.ranges[name] for name in self.rung.plan.ir.lifted.originals)
        pairs = zip(ranges, best.x.tolist(), strict=True)
        return leaf.is_point and not all(r.lower <= x <= r.upper for r, x in pairs)
