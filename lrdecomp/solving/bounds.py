"""The exact bookkeeping of a solve: the best bound, the best value and the gap between them."""

from __future__ import annotations

import math
import sys
from fractions import Fraction

from lrdecomp.errors import InputError
from lrdecomp.points.search import PointSearch
from lrdecomp.polynomials.interval import Interval, float_above, float_below, show


class Bounds:
    """Everything here is for sign·objective, which is minimised."""

    def __init__(self, enclosure: Interval, sign: int, search: PointSearch) -> None:
        self.sign, self.search = sign, search
        self.enclosure = enclosure if sign == 1 else -enclosure
        self.relaxation: Fraction | None = None

    def add(self, bound: Fraction) -> None:
        """Take in the certified bound of a relaxation."""
        self.relaxation = bound if self.relaxation is None else max(self.relaxation, bound)

    @property
    def source(self) -> str:
        beaten = self.relaxation is not None and self.relaxation > self.enclosure.lower
        return "relaxation" if beaten else "interval"

    @property
    def lower(self) -> Fraction:
        # A point is feasible only to a tolerance, so its value can undercut the bound.
        best = self.enclosure.lower
        best = best if self.relaxation is None else max(best, self.relaxation)
        return best if self.search.value is None else min(best, self.search.value)

    @property
    def floor(self) -> Fraction:
        """The least denominator of the gap, which makes it absolute near zero."""
        return min(Fraction(1), self.enclosure.magnitude / 100)

    @property
    def gap(self) -> float:
        lower, upper = self.lower, self.search.value
        if upper is None:
            return math.inf
        size = max(abs(upper), abs(lower), self.floor)
        return float((upper - lower) / size) if size else 0.0

    def user_bound(self, bound: Fraction) -> float:
        """A certified bound in the user's sense, rounded outwards."""
        return self.sign * float_below(bound) + 0.0

    @property
    def user_value(self) -> float | None:
        value = self.search.value
        return None if value is None else self.sign * float_above(value) + 0.0

    def check_range(self) -> None:
        """Refuse an optimum that is known to overflow or underflow a double."""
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
