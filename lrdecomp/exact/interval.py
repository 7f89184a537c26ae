"""Intervals with exact rational ends. They cannot overflow, and round only when asked to."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from fractions import Fraction

from lrdecomp.errors import check_limit
from lrdecomp.exact.metering import FRACTION, charge, charge_fractions, is_metered
from lrdecomp.exact.printing import show
from lrdecomp.limits import MAX_EXPONENT


@dataclass(frozen=True, slots=True)
class Interval:
    """The closed interval [lower, upper].

    >>> print(Interval.of(-1, 2) * Interval.of(3, 4), Interval.of(-1, 2) ** 2)
    [-4, 8] [0, 4]
    """

    lower: Fraction
    upper: Fraction

    @staticmethod
    def of(lower: float | Fraction, upper: float | Fraction | None = None) -> Interval:
        """The interval between two numbers, or the one that holds a single number."""
        return Interval(Fraction(lower), Fraction(lower if upper is None else upper))

    @property
    def is_point(self) -> bool:
        return self.lower == self.upper

    @property
    def is_empty(self) -> bool:
        return self.lower > self.upper

    @property
    def width(self) -> Fraction:
        return self.upper - self.lower

    @property
    def magnitude(self) -> Fraction:
        """The largest absolute value."""
        return max(-self.lower, self.upper)

    @property
    def bit_length(self) -> int:
        """Of the longest integer in it."""
        (a, b), (c, d) = self.lower.as_integer_ratio(), self.upper.as_integer_ratio()
        return (abs(a) | b | abs(c) | d).bit_length()

    def __add__(self, other: Interval) -> Interval:
        if is_metered():
            charge(2, self.bit_length, other.bit_length, FRACTION)
        return Interval(self.lower + other.lower, self.upper + other.upper)

    def __neg__(self) -> Interval:
        return Interval(-self.upper, -self.lower)

    def __mul__(self, other: Interval) -> Interval:
        if is_metered():
            charge_fractions(4, self.bit_length + other.bit_length)
        a, b, c, d = self.lower, self.upper, other.lower, other.upper
        if a.numerator >= 0 and (c.numerator >= 0 or a is b):
            return Interval(a * c, b * d)
        corners = (a * c, a * d, b * c, b * d)
        return Interval(min(corners), max(corners))

    def __pow__(self, power: int) -> Interval:
        if power == 1:
            return self
        bits = power * self.bit_length
        check_limit("the bits of a power of a range", bits, MAX_EXPONENT)
        charge_fractions(2, bits)
        low, high = sorted((self.lower**power, self.upper**power))
        touches_zero = power > 0 and power % 2 == 0 and self.lower < 0 < self.upper
        return Interval(Fraction(0) if touches_zero else low, high)

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self.lower, other.lower), min(self.upper, other.upper))

    def __or__(self, other: Interval) -> Interval:
        return Interval(min(self.lower, other.lower), max(self.upper, other.upper))

    def reciprocal(self) -> Interval:
        """1 / x, for an interval without zero."""
        return Interval(1 / self.upper, 1 / self.lower)

    def rounded(self, bits: int = 52) -> Interval:
        """Round outwards to short numbers. A point stays one unless it has grown very long."""
        (a, b), (c, d) = self.lower.as_integer_ratio(), self.upper.as_integer_ratio()
        if (abs(a) | abs(c)).bit_length() <= bits and b.bit_count() == d.bit_count() == 1:
            return self
        if self.is_point and _length(self.lower) <= 8 * bits:
            return self
        return Interval(_floor(self.lower, bits), -_floor(-self.upper, bits))

    def __str__(self) -> str:
        return f"[{show(self.lower)}, {show(self.upper)}]"


def _length(number: Fraction) -> int:
    """Its bits, but for the power of two in its denominator."""
    top, bottom = number.as_integer_ratio()
    return top.bit_length() + (bottom // (bottom & -bottom)).bit_length()


def _floor(number: Fraction, bits: int) -> Fraction:
    top, bottom = number.numerator, number.denominator
    shift = bits - top.bit_length() + bottom.bit_length()
    if shift >= 0:
        return Fraction((top << shift) // bottom, 1 << shift)
    return Fraction(top // (bottom << -shift) << -shift)


def float_below(number: Fraction) -> float:
    """The largest double that is at most ``number``."""
    try:
        nearest = float(number)
    except OverflowError:
        return sys.float_info.max if number > 0 else -math.inf
    top, bottom = nearest.as_integer_ratio()  # comparing a float with a fraction is slow
    is_below = top * number.denominator <= number.numerator * bottom
    return nearest if is_below else math.nextafter(nearest, -math.inf)


def float_above(number: Fraction) -> float:
    """The smallest double that is at least ``number``."""
    return 0.0 - float_below(-number)
