"""Solving a·v^k + b for v in interval arithmetic, and the roots that it takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Monomial, Polynomial

_ZERO = Interval.of(0)

_ROOT_BITS = 56
"""A few more than a range keeps."""


def in_one_power(polynomial: Polynomial, name: str) -> tuple[Polynomial, int, Polynomial] | None:
    """a, k and b such that the polynomial is a·v^k + b."""
    a: dict[Monomial, int] = {}
    b: dict[Monomial, int] = {}
    powers: set[int] = set()
    for monomial, numerator in polynomial.numerators.items():
        others = tuple(pair for pair in monomial if pair[0] != name)
        powers.update(power for v, power in monomial if v == name)
        (b if others == monomial else a)[others] = numerator
    if len(powers) != 1:
        return None
    return (
        Polynomial(a, polynomial.denominator),
        powers.pop(),
        Polynomial(b, polynomial.denominator),
    )


def solved_range(
    solved: tuple[Polynomial, int, Polynomial],
    name: str,
    ranges: Mapping[str, Interval],
    target: Interval | None,
) -> Interval | None:
    """Where a·v^k + b can lie in ``target``, which is [0, ∞) if None."""
    a, power, b = solved
    slope = enclose(a, ranges)
    if slope.lower < 0 < slope.upper or slope == _ZERO:
        return None
    rest = enclose(b, ranges)
    if target is None:
        target = Interval.of(0, max((slope * ranges[name] ** power + rest).upper, Fraction(0)))
    product = target + -rest
    if slope.lower and slope.upper:
        return _root(product * slope.reciprocal(), power, ranges[name]).rounded()
    if product.lower <= 0 <= product.upper:
        return None
    # a may be as small as it likes, so v^k is only kept away from zero.
    near = min(product.lower, product.upper, key=abs) / (slope.lower or slope.upper)
    far = max((ranges[name] ** power).magnitude / abs(near), Fraction(1)) * near
    return _root(Interval.of(near) | Interval.of(far), power, ranges[name]).rounded()


def _root(values: Interval, power: int, whole: Interval) -> Interval:
    """Enclose the v in ``whole`` whose power lies in ``values``. It may come out empty."""
    if power == 1:
        return values
    if power % 2:
        return Interval(
            _signed_root(values.lower, power).lower, _signed_root(values.upper, power).upper
        )
    inner = _signed_root(max(values.lower, Fraction(0)), power).lower
    sizes = Interval(inner, _signed_root(values.upper, power).upper)
    positive, negative = sizes & whole, -sizes & whole
    return negative if positive.is_empty else positive if negative.is_empty else positive | negative


def _signed_root(number: Fraction, power: int) -> Interval:
    """Enclose sign(number)·|number|^(1/power), by Newton's method on integers."""
    if number <= 0:
        return -_signed_root(-number, power) if number else _ZERO
    unit = power_of_two(exponent_of(number) // power - _ROOT_BITS)
    scaled, root = number / unit**power, 1 << (_ROOT_BITS + 1)
    while (following := ((power - 1) * root + scaled // root ** (power - 1)) // power) < root:
        root = following
    return Interval(root * unit, (root + (root**power < scaled)) * unit)


def root_above(number: Fraction) -> Fraction:
    unit = power_of_two(exponent_of(number) // 2 - 64)
    return (math.isqrt(math.ceil(number / unit**2) - 1) + 1) * unit if number else number
