"""The exact bookkeeping of a solve: the best bound, the best value and the gap between them."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, NamedTuple, Protocol, TypeVar

from lrdecomp.arrays import Floats
from lrdecomp.certificates.checker.piece import Bound
from lrdecomp.errors import InputError
from lrdecomp.polynomials.interval import Interval, float_above, float_below, gap_floor, show
from lrdecomp.solving.progress import Standing

_NOT_ZERO = Fraction(1, 100)
"""A value above this share of the gap's floor is worth its own digits."""


_FINEST = 2.0**-70
"""A relative gap that no two doubles have."""


class Tolerance(NamedTuple):
    """A gap is closed if it is at most ``relative`` times the larger of the bounds and a floor."""

    relative: float
    floor: Fraction | None = None
    """None stands for the usual one, which follows the size of the objective."""

    @staticmethod
    def of(relative: float, absolute: float | None) -> Tolerance:
        if absolute is None:
            return Tolerance(relative)
        relative = min(max(relative, _FINEST), sys.float_info.max)
        return Tolerance(relative, Fraction(min(absolute, sys.float_info.max)) / Fraction(relative))


class Incumbent(Protocol):
    """The best feasible point so far."""

    @property
    def x(self) -> Floats | None: ...

    @property
    def value(self) -> Fraction | None:
        """At least sign·objective at ``x``."""

    @property
    def violation(self) -> float | None: ...

    def drop_below(self, bound: Bound) -> None:
        """Forget the points that beat a certified bound, and so cannot be feasible."""


@dataclass(frozen=True)
class FeasiblePoint:
    """An incumbent that is exactly feasible, so no bound can refute it."""

    x: Floats | None = None
    value: Fraction | None = None
    violation: float = 0.0

    def drop_below(self, bound: Bound) -> None:
        pass


_Incumbent = TypeVar("_Incumbent", bound=Incumbent)


class Bounds(Generic[_Incumbent]):
    """Everything here is for sign·objective, which is minimised."""

    def __init__(
        self,
        enclosure: Interval,
        sign: int,
        search: _Incumbent,
        is_refuted: bool = False,
        floor: Fraction | None = None,
    ) -> None:
        """``enclosure`` is of the objective itself. ``is_refuted``: intervals leave no point."""
        self.sign, self.search, self._floor = sign, search, floor
        self.enclosure = enclosure if sign == 1 else -enclosure
        self.interval: Bound = math.inf if is_refuted else self.enclosure.lower
        self.relaxation: Bound = -math.inf
        search.drop_below(self.interval)
        self._standing: tuple[object, Standing] = None, Standing()

    def add(self, bound: Bound) -> bool:
        """Take in the certified bound of a relaxation. True if none is better."""
        self.relaxation = max(self.relaxation, bound)
        self.search.drop_below(bound)
        return bound == self.relaxation > -math.inf

    @property
    def infeasible(self) -> bool:
        return math.inf in (self.interval, self.relaxation)

    @property
    def source(self) -> str:
        return "relaxation" if self.relaxation > self.interval else "interval"

    @property
    def lower(self) -> Fraction:
        return Fraction(max(self.interval, self.relaxation))

    @property
    def floor(self) -> Fraction:
        """The least denominator of the gap, which makes it absolute near zero."""
        return gap_floor(self.enclosure.magnitude) if self._floor is None else self._floor

    @property
    def size(self) -> Fraction:
        """What a search measures its accuracy against: the value, unless that is nearly zero."""
        own = abs(self.search.value or Fraction(0))
        return own if own > self.floor * (_NOT_ZERO if self._floor is None else 1) else self.floor

    def is_sharp(self, lower: Bound, tol: float) -> bool:
        """Whether a bound closes the gap, and for a value below the floor, to its own digits."""
        if self.gap_above(lower) > tol:
            return False
        if (upper := self.search.value) is None or self.size >= self.floor or lower >= upper:
            return True
        return lower > -math.inf and (upper - lower) / self.size <= tol

    @property
    def gap(self) -> float:
        return self.gap_above(max(self.interval, self.relaxation))

    def gap_above(self, lower: Bound) -> float:
        upper = self.search.value
        if upper is None or isinstance(lower, float):
            return 0.0 if lower == math.inf else math.inf
        return (
            float((upper - lower) / max(abs(upper), abs(lower), self.floor))
            if lower < upper
            else 0.0
        )

    def point_is_settled(self, tol: float) -> bool:
        """Whether a better point is not worth looking for.

        A large constant closes the relative gap at any point, so the gap must also be small next
        to how much the objective varies.
        """
        if self.infeasible:
            return True
        if (value := self.search.value) is None or self.gap > tol:
            return False
        varies = max(self.enclosure.width, self._floor or 0)
        return value - self.lower <= Fraction(min(tol, 1.0)) * varies

    def user_bound(self, bound: Fraction) -> float:
        """A certified bound in the user's sense, rounded outwards."""
        return self.sign * float_below(bound) + 0.0

    @property
    def user_value(self) -> float | None:
        value = self.search.value
        return None if value is None else self.sign * float_above(value) + 0.0

    @property
    def standing(self) -> Standing:
        """It is asked for far more often than it changes."""
        key = (self.interval, self.relaxation, self.search.value)
        if key != self._standing[0]:
            standing = Standing(self.sign * math.inf)
            if not self.infeasible:
                standing = Standing(self.user_bound(self.lower), self.user_value, self.gap)
            self._standing = key, standing
        return self._standing[1]

    def check_range(self) -> None:
        """Refuse an optimum that is known to overflow or underflow a double."""
        if self.infeasible:
            return
        lower = self.lower
        upper = self.enclosure.upper if self.search.value is None else self.search.value
        largest, smallest = Fraction(sys.float_info.max), Fraction(sys.float_info.min)
        overflows = lower > largest or upper < -largest
        underflows = max(-lower, upper) < smallest and (lower > 0 or upper < 0)
        if overflows or underflows:
            known = Interval(lower, upper) if self.sign == 1 else -Interval(lower, upper)
            raise InputError(
                f"objective: the optimum lies in [{show(known.lower)}, {show(known.upper)}], "
                "outside the range of a double; rescale the factors"
            )
