"""What a search is to settle, and how far it is from that: the bound, the value and their gap.

All of it is exact, and is for sign·objective, which is minimised.
"""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError
from lrdecomp.exact.interval import Interval, float_above, float_below
from lrdecomp.exact.printing import show
from lrdecomp.points.incumbent import Incumbent
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.steering.progress import Standing

CUTOFF_SHARE = Fraction(1, 10)
"""Points that improve on the best by less than this share of the tolerance are set aside."""
_NOT_ZERO = Fraction(1, 100)
"""A value above this share of the gap's floor is worth its own digits."""
_LEAST_TOL = 2.0**-70
"""A relative gap that no two doubles have."""
_FINEST = 2.0**-50
"""A search aims at no smaller relative gap, which would be lost in rounding to doubles."""
_LEVEL_SHARE, _ROUNDING = Fraction(9, 10), Fraction(1, 2**43)
"""Of the way down to a level, that a gap may take; and of a value, that cannot be told from it."""


class Tolerance(NamedTuple):
    """A gap is closed if it is at most ``relative`` times the larger of the bounds and a floor."""

    relative: float
    floor: Fraction | None = None
    """None stands for the usual one, which follows the size of the objective."""
    level: Fraction | None = None
    """If it is only asked whether the optimum is above this, a gap may reach nearly down to it."""

    @staticmethod
    def of(relative: float, absolute: float | None) -> Tolerance:
        if absolute is None:
            return Tolerance(relative)
        relative = min(max(relative, _LEAST_TOL), sys.float_info.max)
        return Tolerance(relative, Fraction(min(absolute, sys.float_info.max)) / Fraction(relative))


class Goal:
    """To enclose the optimum within a tolerance. Every cutoff, and every end, is decided here."""

    def __init__(self, tolerance: Tolerance, sign: int, incumbent: Incumbent) -> None:
        self.tol, self._floor, self.level = self.tolerance = tolerance
        self.sign, self.incumbent = sign, incumbent
        self.enclosure: Interval | None = None
        self.lower: Bound = -math.inf
        self._standing: tuple[object, Standing] = None, Standing()

    def enclose(self, enclosure: Interval) -> None:
        """Take in a range of all values, which sets the floor of the gap."""
        both = enclosure & (self.enclosure or enclosure)
        self.enclosure = enclosure if both.is_empty else both

    def add(self, bound: Bound) -> bool:
        """Take in a certified bound. True if it is better than all before it."""
        self.incumbent.drop_below(bound)
        is_better, self.lower = bound > self.lower, max(self.lower, bound)
        return is_better

    @property
    def value(self) -> Fraction | None:
        return None if (best := self.incumbent.best) is None else best.value

    @property
    def x(self) -> Floats | None:
        """The best point, in the order of the user's variables."""
        return None if (best := self.incumbent.best) is None else best.x

    @property
    def infeasible(self) -> bool:
        return self.lower == math.inf

    @property
    def is_reached(self) -> bool:
        return self.infeasible or self.gap_above(self.lower) <= self.tol

    @property
    def floor(self) -> Fraction:
        """The least denominator of the gap, which makes it absolute near zero."""
        if self._floor is not None:
            return self._floor
        return Fraction(0) if self.enclosure is None else gap_floor(self.enclosure.magnitude)

    @property
    def size(self) -> Fraction:
        """What a search measures its accuracy against: the value, unless that is nearly zero."""
        if room := self._room(self.value):
            return room / self._relative
        own = abs(self.value or Fraction(0))
        return own if own > self.floor * (_NOT_ZERO if self._floor is None else 1) else self.floor

    @property
    def _relative(self) -> Fraction:
        return Fraction(min(max(self.tol, _FINEST), 1.0))

    def _room(self, value: Fraction | None) -> Fraction | None:
        """The gap that a level allows below a value, if more than rounding lies between them."""
        if self.level is None or value is None:
            return None
        is_clear = value - self.level > _ROUNDING * max(abs(value), min(self.floor, Fraction(1)))
        return _LEVEL_SHARE * (value - self.level) if is_clear else None

    @property
    def allowed_gap(self) -> float:
        sizes = [abs(own) for own in (self.value, self.lower) if isinstance(own, Fraction)]
        return float_below(Fraction(min(self.tol, sys.float_info.max)) * max([*sizes, self.floor]))

    @property
    def cutoff(self) -> Fraction | None:
        """A short number a little below the best value. A bound that reaches it closes the gap."""
        if (value := self.value) is None:
            return None
        share = Fraction(float(CUTOFF_SHARE) * min(self.tol, 1))
        return Interval(value - share * self.size, value + 1).rounded().lower

    def allowance(self, value: Fraction, magnitude: Fraction) -> Fraction:
        """The gap that is small enough below ``value``, for an objective of that magnitude."""
        if room := self._room(value):
            return room
        relative = self._relative
        if self._floor is None:
            return relative * max(abs(value), min(gap_floor(magnitude), self.floor or Fraction(1)))
        return max(relative * abs(value), Fraction(self.tol) * self._floor)

    def is_sharp(self, lower: Bound) -> bool:
        """Whether a bound closes the gap, and for a value below the floor, to its own digits."""
        if self.gap_above(lower) > self.tol:
            return False
        if (upper := self.value) is None or self.size >= self.floor or lower >= upper:
            return True
        return lower > -math.inf and (upper - lower) / self.size <= self.tol

    def gap_above(self, lower: Bound) -> float:
        if (upper := self.value) is None or isinstance(lower, float):
            return 0.0 if lower == math.inf else math.inf
        if lower >= upper:
            return 0.0
        if self._room(upper):
            return float_above((upper - lower) / self.size)
        return float((upper - lower) / max(abs(upper), abs(lower), self.floor))

    @property
    def wants_a_point(self) -> bool:
        """Whether a better one is worth looking for.

        A large constant closes the relative gap at any point, so the gap must also be small next
        to how much the objective varies.
        """
        if self.infeasible:
            return False
        if (value := self.value) is None or self.enclosure is None or not self.is_reached:
            return True
        varies = max(self.enclosure.width, self._floor or 0)
        return value - self.lower > Fraction(min(self.tol, 1.0)) * varies

    def user_bound(self, bound: Bound) -> float:
        """A certified bound in the user's sense, rounded outwards."""
        return self.sign * (bound if isinstance(bound, float) else float_below(bound)) + 0.0

    @property
    def standing(self) -> Standing:
        """In the user's sense. It is asked for far more often than it changes."""
        if (key := (self.lower, value := self.value, self.enclosure)) != self._standing[0]:
            bound = None if self.lower == -math.inf else self.user_bound(self.lower)
            standing = Standing(bound, sign=self.sign)
            if value is not None and not self.infeasible:
                shown = self.sign * float_above(value) + 0.0
                standing = Standing(bound, shown, self.gap_above(self.lower), self.sign)
            self._standing = key, standing
        return self._standing[1]

    def check_range(self) -> None:
        """Refuse an optimum that is known to overflow or underflow a double."""
        if isinstance(lower := self.lower, float) or self.enclosure is None:
            return
        upper = self.enclosure.upper if self.value is None else self.value
        largest, smallest = Fraction(sys.float_info.max), Fraction(sys.float_info.min)
        overflows = lower > largest or upper < -largest
        underflows = max(-lower, upper) < smallest and (lower > 0 or upper < 0)
        if overflows or underflows:
            known = Interval(lower, upper) if self.sign == 1 else -Interval(lower, upper)
            raise InputError(
                f"objective: the optimum lies in [{show(known.lower)}, {show(known.upper)}], "
                "outside the range of a double; rescale the factors"
            )


def gap_floor(size: Fraction) -> Fraction:
    """The least denominator of a relative gap, for an objective that is at most ``size``."""
    return min(Fraction(1), size / 100)
