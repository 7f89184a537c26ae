"""Arrays of intervals with doubles as ends, rounded outwards.

Only +, −, ×, ÷ and the square root are used, one at a time. IEEE 754 fixes their results, so these
are the same on every machine. Callers silence NumPy's warnings, since an end may be infinite.
"""

from __future__ import annotations

import sys
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Booleans, Floats
from lrdecomp.exact.interval import float_above, float_below

EPSILON = 2.0**-52
"""Times a double, this is at least the distance to the next."""
TINY = 2.0**-500
"""Pays for an underflow. It is far larger than need be, since subnormal numbers are slow."""

_LARGEST = sys.float_info.max


def down(x: Floats, share: float = EPSILON) -> Floats:
    """Below a result that has been rounded once. NaN, as of ∞ − ∞, becomes −∞; and 0 stays 0."""
    return np.minimum(np.fmax(np.minimum(x * (1 - share), x * (1 + share)), -np.inf), _LARGEST)


def up(x: Floats, share: float = EPSILON) -> Floats:
    return np.maximum(np.fmin(np.maximum(x * (1 - share), x * (1 + share)), np.inf), -_LARGEST)


class Spans:
    """No lower end is +∞, no upper end is −∞, and none is NaN.

    >>> x = Spans(np.array([-1.0]), np.array([2.0]))
    >>> (x**2).lower, bool((x * x).lower < -2)
    (array([0.]), True)
    """

    __slots__ = ("lower", "upper")

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self.lower, self.upper = lower, upper

    @staticmethod
    def of(number: Fraction | int) -> Spans:
        exact = Fraction(number)
        return Spans(np.array(float_below(exact)), np.array(float_above(exact)))

    @property
    def magnitude(self) -> Floats:
        return np.maximum(-self.lower, self.upper)

    def __getitem__(self, chosen: Any) -> Spans:
        return Spans(self.lower[chosen], self.upper[chosen])

    def __neg__(self) -> Spans:
        return Spans(-self.upper, -self.lower)

    def __abs__(self) -> Spans:
        return Spans(np.maximum(np.maximum(self.lower, -self.upper), 0), self.magnitude)

    def __and__(self, other: Spans) -> Spans:
        """Both must hold the same numbers, so that they meet."""
        return Spans(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))

    def __or__(self, other: Spans) -> Spans:
        return Spans(np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper))

    def __add__(self, other: Spans) -> Spans:
        """A sum does not underflow."""
        return Spans(down(self.lower + other.lower), up(self.upper + other.upper))

    def __sub__(self, other: Spans) -> Spans:
        return self + -other

    def __mul__(self, other: Spans) -> Spans:
        """A product whose sign is known keeps it."""
        product = self.times(other)
        a, b, c, d = self.lower >= 0, self.upper <= 0, other.lower >= 0, other.upper <= 0
        is_zero = (a & b) | (c & d)
        return product.signed((a & c) | (b & d) | is_zero, (a & d) | (b & c) | is_zero)

    def times(self, other: Spans) -> Spans:
        """The same, where a sign near 0 does not matter. A corner 0·∞ is passed over."""
        a, b = self.lower * other.lower, self.lower * other.upper
        c, d = self.upper * other.lower, self.upper * other.upper
        lower, upper = np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))
        return Spans(lower, upper).padded()

    def padded(self) -> Spans:
        """For ends that are rounded products or quotients."""
        return Spans(down(self.lower - TINY, 2 * EPSILON), up(self.upper + TINY, 2 * EPSILON))

    def signed(self, positive: Booleans, negative: Booleans) -> Spans:
        """Where the numbers are known to be at least 0, or at most 0."""
        return Spans(
            np.where(positive & (self.lower < 0), 0.0, self.lower),
            np.where(negative & (self.upper > 0), 0.0, self.upper),
        )

    def __pow__(self, power: int) -> Spans:
        """For a power of at least 1. It takes fewer roundings than that."""
        if power == 1:
            return self
        base = self if power % 2 else abs(self)
        lower, upper = square = base.lower, base.upper
        for digit in f"{power:b}"[1:]:
            lower, upper = lower * lower, upper * upper
            if digit == "1":
                lower, upper = lower * square[0], upper * square[1]
        share = (power + 1) * EPSILON
        raised = Spans(down(lower - TINY, share), up(upper + TINY, share))
        return raised.signed(base.lower >= 0, base.upper <= 0)

    def reciprocal(self) -> Spans:
        """Of all its numbers but 0."""
        positive, negative = self.lower >= 0, self.upper <= 0
        lower = np.where((positive & ~negative) | (self.upper < 0), 1 / self.upper, -np.inf)
        upper = np.where((negative & ~positive) | (self.lower > 0), 1 / self.lower, np.inf)
        return Spans(lower, upper).padded().signed(positive & ~negative, negative & ~positive)

    def where(self, chosen: Booleans, other: Spans) -> Spans:
        """``other`` in the places that are chosen."""
        return Spans(
            np.where(chosen, other.lower, self.lower), np.where(chosen, other.upper, self.upper)
        )


ANYTHING = Spans(np.array(-np.inf), np.array(np.inf))
