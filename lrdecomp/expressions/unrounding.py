"""The number that a double was rounded from, for a source that rounds before we see it.

Pyomo turns k/3 into 0.333…·k, and 3·(0.1·k) into 0.30000000000000004·k. Read as they stand, these
lose the points that meet a constraint with equality, which for an integer may be all.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

_ROUNDING = Fraction(9, 10**16)
"""Relative: eight roundings, and less than what sets two decimals of 15 digits apart."""
_SHORT_DIGITS = 12
"""Few doubles are within rounding of a decimal or a fraction with so few digits by chance."""
_KEPT_DIGITS = 15
"""A double keeps any decimal of so many digits."""
_SHORT_BITS = 32
"""A double with so few significant bits, such as 2^−60, has not been rounded."""


@functools.lru_cache(maxsize=4096)
def unrounded(double: float) -> Fraction:
    """A short decimal or fraction within rounding of a finite double, or else the double itself.

    >>> print(*map(unrounded, [0.3, 0.1 * 3, -1 / 3, 1 / 49 * 49, 0.333333, 2.0**53 + 2]))
    3/10 3/10 -1/3 1 333333/1000000 9007199254740994
    """
    exact = Fraction(double)
    if float(short := _decimal(double, _SHORT_DIGITS)) == double:
        return short
    if double.is_integer() or (math.frexp(double)[0] * 2**_SHORT_BITS).is_integer():
        return exact
    for candidate in _simple_numbers(double) if abs(double) < 10**_SHORT_DIGITS else ():
        if abs(candidate - exact) <= _ROUNDING * abs(exact):
            return candidate
    typed = _decimal(double, _KEPT_DIGITS)
    return typed if float(typed) == double else exact


def _simple_numbers(double: float) -> Iterator[Fraction]:
    """The nearest with few digits: a quotient of integers, a decimal, and one over a decimal."""
    # The numerator is about |double| times the denominator, and the two share the digits.
    largest = math.sqrt(10 ** (_SHORT_DIGITS - 1) / max(abs(double), 10**-_SHORT_DIGITS))
    yield Fraction(double).limit_denominator(math.ceil(largest))
    yield _decimal(double, _SHORT_DIGITS)
    if math.isfinite(1 / double):
        yield 1 / _decimal(1 / double, _SHORT_DIGITS)


def _decimal(double: float, digits: int) -> Fraction:
    return Fraction(f"{double:.{digits}g}")
