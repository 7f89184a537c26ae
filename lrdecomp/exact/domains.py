"""The values that a discrete variable may take, exactly."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.printing import abridged, show
from lrdecomp.memory import check_memory

_BYTES_PER_VALUE = 100

_EMPTY = Ends(Fraction(1), Fraction(0))


@dataclass(frozen=True, slots=True)
class Domain:
    """The integers, or the listed ``values``. A variable takes those that lie in its range.

    So narrowing or splitting a range never changes a domain.

    >>> span = Interval.of(0.5, 3)
    >>> print(INTEGERS.count(span), INTEGERS.hull(span), Domain.of([2, 0.25, 1]).hull(span))
    3 [1, 3] [1, 2]
    """

    values: tuple[Fraction, ...] | None = None
    """In increasing order. None stands for all integers."""

    @staticmethod
    def of(values: Iterable[float | Fraction]) -> Domain:
        return Domain(tuple(sorted({Fraction(value) for value in values})))

    def __contains__(self, value: float | Fraction) -> bool:
        return self.count(Interval.of(value)) == 1

    def count(self, interval: Interval) -> int:
        """How many values lie in ``interval``. None is listed to find out."""
        if self.values is None:
            return max(math.floor(interval.upper) - math.ceil(interval.lower) + 1, 0)
        return len(self._listed(Ends.of(interval)))

    def members(self, interval: Interval) -> Sequence[Fraction]:
        """The values in ``interval``, in increasing order."""
        if self.values is not None:
            return self._listed(Ends.of(interval))
        check_memory("listing the integers of a range", _BYTES_PER_VALUE * self.count(interval))
        return [*map(Fraction, range(math.ceil(interval.lower), math.floor(interval.upper) + 1))]

    def hull(self, interval: Interval) -> Interval:
        """From the least to the greatest value in ``interval``; empty if it holds none."""
        return self.tighten(Ends.of(interval)).finite("")

    def nearest(self, x: Fraction) -> Fraction:
        return min(self.values or [Fraction(round(x))], key=lambda value: abs(x - value))

    def tighten(self, ends: Ends) -> Ends:
        """``hull``, for ends that may be open."""
        if self.values is not None:
            inside = self._listed(ends)
            return Ends(inside[0], inside[-1]) if inside else _EMPTY
        return Ends(
            None if ends.lower is None else Fraction(math.ceil(ends.lower)),
            None if ends.upper is None else Fraction(math.floor(ends.upper)),
        )

    def within(self, ends: Ends) -> Domain:
        """The same domain, less the listed values that ``ends`` leaves out."""
        return self if self.values is None else Domain(self._listed(ends))

    def _listed(self, ends: Ends) -> tuple[Fraction, ...]:
        values = self.values or ()
        start = 0 if ends.lower is None else bisect_left(values, ends.lower)
        return values[start : None if ends.upper is None else bisect_right(values, ends.upper)]

    def __str__(self) -> str:
        shown = ", ".join(abridged(self.values or (), show, most=6))
        return "integer" if self.values is None else f"{{{shown}}}"


INTEGERS = Domain()
