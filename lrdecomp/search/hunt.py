"""The share of a solve that goes to the search for a point."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from fractions import Fraction

from lrdecomp.arrays import Floats
from lrdecomp.bounds.moments.runner import Relaxed
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.point_search import PointSearch
from lrdecomp.points.poles import refuse_poles
from lrdecomp.search.tuning import BOXES
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal

PointSource = Callable[[], None]


class Hunt:
    """Hinted starts come from a piece's relaxation and cannot wait. Blind ones take turns."""

    def __init__(self, goal: Goal, control: Control) -> None:
        self._goal, self._control, self.has_begun = goal, control, False
        self.bound_work = 0.0
        """What relaxations and searches have had, as the schedule counts it."""
        self._blind_work = self._hinted_work = 0.0
        self._waiting = deque[PointSource]()
        self._in_vain, self._has_started = 0, False
        self._examined: Fraction | None = None
        """The value of the last point from which a pole was sought."""

    @property
    def _points(self) -> PointSearch:
        return self._goal.incumbent.search

    def begin(self, lifted: LiftedProblem) -> None:
        if self.has_begun:
            return
        self._goal.incumbent.look_in(lifted, self._must_stop)
        self.has_begun = True
        if lifted.rows_span:
            self._waiting.append(self._points.try_off_centre)
        self._waiting += [self._points.try_centre, self._points.try_extremes]
        if lifted.has_functions:
            self._waiting.append(self._points.try_arguments)
        with self._control.phase("point"):
            self._control.within(self._points.try_plain_centre)
            self._refuse_poles(None)

    def _refuse_poles(self, x: Floats | None) -> None:
        """Beside a level, a point near one is an answer."""
        if self._goal.level is None and not (lifted := self._points.lifted).is_bounded:
            self._control.within(lambda: refuse_poles(lifted, x, self._control.stop))

    def _must_stop(self) -> bool:
        """An answer without a point is worth a moment's delay."""
        return self._control.stop() and (self._goal.value is not None or self._control.is_overdue())

    def follow(self, relaxed: Relaxed | None) -> None:
        """A relaxation of the whole box is the best hint there is, so it is always taken."""
        if relaxed is not None:
            self._run(lambda: self._points.try_means(relaxed.dual.program, relaxed.moments))

    def take(self, source: PointSource) -> None:
        """A hint that counts against no share."""
        self._run(source)

    def look(self, source: PointSource) -> None:
        """Take a hint, unless hints have had their share."""
        if self._hinted_work <= self._credit + self._share(is_late=False) * self.bound_work:
            self._hinted_work += self._run(source)

    def is_due(self, coming: float = 0.0) -> bool:
        """Whether a blind start is owed. ``coming`` is work that the bound is about to have."""
        share = self._share(self._in_vain >= BOXES.vain_starts)
        owed = share * self.bound_work + min(BOXES.start_share * max(coming, 0), BOXES.last_work)
        return self._goal.wants_a_point and self._blind_work < self._credit + owed

    @property
    def _credit(self) -> float:
        """What each kind of start may take before the bound has had anything. Under constraints
        one costs as much as a small relaxation, so none gets credit once a point is known."""
        if self._goal.value is None or not self._has_started:
            return BOXES.start_work
        lifted = self._points.lifted
        is_dear = (lifted.equalities or lifted.inequalities) and not lifted.has_functions
        return 0.0 if is_dear else BOXES.start_work

    @property
    def has_more(self) -> bool:
        """Whether a blind start is worth making when the bound has nothing left to do."""
        is_fresh = self._in_vain < BOXES.vain_starts and self._blind_work < BOXES.last_work
        return self._goal.wants_a_point and (bool(self._waiting) or is_fresh)

    @property
    def has_opening(self) -> bool:
        """Whether one of the starts that may spare the first relaxation is left."""
        return bool(self._waiting) and self.is_due() and self._has_time

    def advance(self) -> None:
        """Make one blind start."""
        points, before = self._points, self._points.value
        source = self._waiting.popleft() if self._waiting else points.try_random
        self._blind_work += self._run(source)
        self._in_vain = self._in_vain + 1 if points.value == before else 0

    @property
    def _has_time(self) -> bool:
        """There always is for one start."""
        return not (self._has_started and self._control.stop())

    def _share(self, is_late: bool) -> float:
        if self._goal.value is None:
            return BOXES.empty_handed_share
        return BOXES.late_share if is_late else BOXES.start_share

    def _run(self, source: PointSource) -> float:
        """The work that it took."""
        before = self._points.effort.seconds
        if self._goal.wants_a_point and self._has_time:
            self._has_started = True
            with self._control.phase("point"), self._control.abandoning():
                self._control.within(source)
                if self._points.value != self._examined:
                    self._examined = self._points.value
                    self._refuse_poles(self._points.x)
            self._goal.check_range()
        return self._points.effort.seconds - before
