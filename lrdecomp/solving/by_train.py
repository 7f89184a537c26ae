"""An expanded polynomial is first searched as its train, for as long as that pays."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import Floats
from lrdecomp.certificates.certificate import Evidence, written_point
from lrdecomp.certificates.train_evidence import TrainEvidence
from lrdecomp.errors import CheckError
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.points.incumbent import Incumbent
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.proofs.point import check_point
from lrdecomp.relaxation.cost import CELLS
from lrdecomp.search.driver import RELAXATION, Search
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.schedule import Schedule
from lrdecomp.search.trail import is_same
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.hidden_trains import HiddenTrain, train_of_wide
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.solving.checkpoint import offer_checked
from lrdecomp.steering.goal import Goal, Tolerance
from lrdecomp.steering.progress import Standing

_HEAD_START, _PROGRESS = 3.0, 4
"""A train has all the time, unless the polynomial can be relaxed as it is. Then it has this much
work; and more while each doubling of its work divides its gap by the second number."""


def train_to_try(ir: LazyIR, wishes: Wishes) -> HiddenTrain | None:
    is_open = wishes.relaxation in ("auto", CELLS) and wishes.order is None
    is_named = ir.is_chosen or wishes.is_exported or wishes.without
    return train_of_wide(ir.subject) if is_open and not is_named else None


class _TrainGoal(Goal):
    """The bounds and values that it shows hold for the polynomial."""

    def __init__(self, outer: Goal, hidden: HiddenTrain) -> None:
        """Half the tolerance is left for the remainder."""
        self.remainder, self._hidden = Fraction(hidden.remainder), hidden
        relative, floor, level = outer.tolerance
        level = None if level is None else level + self.remainder
        share = Tolerance(relative / 2 if self.remainder else relative, floor, level)
        super().__init__(share, outer.sign, Incumbent())

    @property
    def x(self) -> Floats | None:
        return None if (own := super().x) is None else self._hidden.in_written_order(own)

    def less_remainder(self, bound: Bound) -> Bound:
        return bound if isinstance(bound, float) else bound - self.remainder

    def user_bound(self, bound: Bound) -> float:
        return super().user_bound(self.less_remainder(bound))

    @property
    def standing(self) -> Standing:
        standing = super().standing
        if standing.value is None or (value := self.value) is None:
            return standing
        return standing._replace(value=self.sign * float_above(value + self.remainder) + 0.0)


class _StalledError(Exception):
    """The search on the train gives way."""


class _TrainSearch(Search):
    review = math.inf
    """The work after which its progress is next judged."""
    hand_over: Callable[[], None]
    _work, _gap = 0.0, math.inf

    def _keep(self) -> None:
        self.keep(self.hand_over)

    def advance(
        self,
        frontier: Frontier[Any],
        source: str = RELAXATION,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        before = getattr(frontier.kind, "work", 0.0)
        super().advance(frontier, source, then)
        self._work += getattr(frontier.kind, "work", 0.0) - before
        gap = self.goal.gap_above(self.goal.lower)
        if self._work <= self.review / 2:
            self._gap = gap
        elif self._work > self.review:
            if _PROGRESS * gap >= self._gap:
                raise _StalledError
            self.review, self._gap = 2 * self._work, gap


class TrainTrial:
    def __init__(self, search: Search, wishes: Wishes, time_limit: float) -> None:
        self._search, self._wishes, self._time_limit = search, wishes, time_limit
        self._advice: str | None = None
        saved = search.proved.adopted
        self._saved = saved if saved and saved.proof()["kind"] == "train" else None
        if self._saved is not None:  # its pieces are those of a train, and no other's
            self._trail, search.trail = search.trail, None

    @property
    def advice(self) -> str | None:
        """What would help, if the solve ends with the train's bound."""
        return self._advice if self._search.is_adopted else None

    def run(self) -> bool:
        """True if nothing else is to run. The search has the bound and the point in any case."""
        outer, wishes, control = self._search, self._wishes, self._search.control
        with control.phase("ir"):
            hidden = control.within(lambda: train_to_try(outer.ir, wishes))
            if hidden is None:
                return False
            is_last = wishes.relaxation == CELLS or not hidden.can_be_relaxed
        goal = _TrainGoal(outer.goal, hidden)
        ir = LazyIR.of(hidden.replaced, "auto", wishes.costed)
        inner = _TrainSearch(ir, goal, outer.task.settings, control, workers=outer.workers)
        inner.review = math.inf if is_last else _HEAD_START
        inner.keep, inner.hand_over = outer.keep, lambda: self._hand_over(hidden, inner, goal)
        self._pass_on(hidden, inner)
        schedule = Schedule(inner, wishes, self._time_limit)
        try:
            with contextlib.suppress(_StalledError):
                schedule.run()
        finally:
            self._hand_over(hidden, inner, goal)
            outer.watch()
            self._advice = schedule.advice()
        if goal.is_reached:
            self._advice = (
                f"the objective is only within {hidden.remainder:.2g} of a train, which leaves the "
                "gap; accept a larger tol, or give its coefficients more digits"
            )
        if is_last or outer.goal.is_reached or control.stop():
            return True
        self._advice = self._advice if goal.is_reached else None
        return False

    def _pass_on(self, hidden: HiddenTrain, inner: Search) -> None:
        """What a saved search had, if it was on the same train."""
        if (saved := self._saved) is None:
            return
        outer = self._search
        head = _evidence(outer, hidden, saved).head()
        if is_same(head, {key: saved.proof()[key] for key in head}):
            inner.trail = self._trail
        if (x := outer.goal.x) is not None:
            named, subject = (
                dict(zip(outer.ir.variables, x.tolist(), strict=True)),
                inner.ir.subject,
            )
            point = written_point(subject, [named[name] for name in inner.ir.variables])
            with contextlib.suppress(CheckError):
                offer_checked(inner.goal, check_point(subject, point))

    def _hand_over(self, hidden: HiddenTrain, inner: Search, goal: _TrainGoal) -> None:
        outer = self._search
        if (best := goal.incumbent.best) is not None:
            value = goal.sign * hidden.value(best.x) if hidden.remainder else best.value
            outer.goal.incumbent.offer(hidden.in_written_order(best.x), value, best.violation)
        if goal.enclosure is not None:
            outer.goal.enclose(goal.enclosure + Interval(-goal.remainder, goal.remainder))
        workings, proof = inner.ending()
        ending = workings._replace(written=outer.ir.variables), _evidence(outer, hidden, proof)
        outer.adopt(inner, goal.less_remainder(goal.lower), ending)


def _evidence(outer: Search, hidden: HiddenTrain, inner: Evidence) -> TrainEvidence:
    train = [*hidden.box], hidden.train.exact, hidden.basis, hidden.remainder
    return TrainEvidence(outer.ir.subject, *train, inner)
