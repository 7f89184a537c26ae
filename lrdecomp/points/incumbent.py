"""The best feasible point of a solve, whichever search or way of bounding came upon it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.arrays import Floats
from lrdecomp.exact.interval import float_above
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.discrete_search import point_search
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.point_search import PointSearch


class FeasiblePoint(NamedTuple):
    x: Floats
    value: Fraction
    """At least sign·objective at ``x``."""
    violation: float = 0.0


class Incumbent:
    def __init__(
        self, offered: FeasiblePoint | None = None, searcher: PointSearch | None = None
    ) -> None:
        self._offered, self.searcher = offered, searcher
        self._bound: Fraction | float = -math.inf

    @property
    def best(self) -> FeasiblePoint | None:
        offered, found = self._offered, self.searcher.best if self.searcher else None
        if found is None or (offered is not None and offered.value < found.value):
            return offered
        return FeasiblePoint(found.x, found.value, float_above(found.violation))

    @property
    def search(self) -> PointSearch:
        """The local search, once ``look_in`` has begun it."""
        assert self.searcher is not None
        return self.searcher

    def look_in(self, lifted: LiftedProblem, stop: Callable[[], bool]) -> None:
        self.searcher = point_search(lifted, stop)
        self.searcher.drop_below(self._bound)

    def offer(self, x: Floats, value: Fraction, violation: float = 0.0) -> None:
        """A point that is known to be feasible."""
        if self._offered is None or value < self._offered.value:
            self._offered = FeasiblePoint(x, value, violation)

    def offer_if_feasible(self, x: Floats, lifted: LiftedProblem) -> bool:
        """A point that was found with the constraints left out. It must meet them exactly."""
        with contextlib.suppress(ZeroDivisionError):
            if not (point := ExactPoint(lifted, x)).violation and point.is_feasible:
                self.offer(x, point.value)
                return True
        return False

    def drop_below(self, bound: Fraction | float) -> None:
        """Forget the points that beat a certified bound, and so cannot be feasible."""
        self._bound = max(self._bound, bound)
        if self._offered is not None and self._offered.violation and self._offered.value < bound:
            self._offered = None
        if self.searcher is not None:
            self.searcher.drop_below(bound)
