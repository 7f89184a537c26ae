"""The two ends of a variable's range, either of which may be open."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.printing import show


class Ends(NamedTuple):
    """lower ≤ x ≤ upper. An end that is None is open: nothing is said of that side.

    >>> print(Ends(Fraction(0), None), Ends(Fraction(0), None) & Ends(None, Fraction(2)))
    [0, inf] [0, 2]
    """

    lower: Fraction | None = None
    upper: Fraction | None = None

    @staticmethod
    def of(interval: Interval) -> Ends:
        return Ends(interval.lower, interval.upper)

    @property
    def is_open(self) -> bool:
        return self.lower is None or self.upper is None

    @property
    def is_empty(self) -> bool:
        return self.lower is not None and self.upper is not None and self.lower > self.upper

    @property
    def floats(self) -> tuple[float, float]:
        """The nearest doubles. An open end is infinite."""
        return (
            -math.inf if self.lower is None else float(self.lower),
            math.inf if self.upper is None else float(self.upper),
        )

    def finite(self, name: str) -> Interval:
        """The interval, or an error that names the variable if an end is open."""
        if self.lower is None or self.upper is None:
            sides = [side for side, end in zip(self._fields, self, strict=True) if end is None]
            raise InputError(
                f"box: the variable {brief(name)} has no {' or '.join(sides)} bound, "
                "and this needs a finite range"
            )
        return Interval(self.lower, self.upper)

    def __and__(self, other: Ends) -> Ends:
        lowers = (end for end in (self.lower, other.lower) if end is not None)
        uppers = (end for end in (self.upper, other.upper) if end is not None)
        return Ends(max(lowers, default=None), min(uppers, default=None))

    def __str__(self) -> str:
        lower = "-inf" if self.lower is None else show(self.lower)
        return f"[{lower}, {'inf' if self.upper is None else show(self.upper)}]"


OPEN = Ends()
