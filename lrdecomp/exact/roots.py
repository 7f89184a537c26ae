"""Solving a·v^k + b for v in interval arithmetic, and the roots that it takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Monomial, Polynomial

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
    slope, rest = Polynomial(a, polynomial.denominator), Polynomial(b, polynomial.denominator)
    return slope, powers.pop(), rest


def solved_range(
    solved: tuple[Polynomial, int, Polynomial],
    name: str,
    ranges: Mapping[str, Interval],
    target: Interval | None,
) -> Interval | None:
    """Where a·v^k + b can lie in ``target``, which is [0, ∞) if None."""
    a, power, b = solved
    slope = enclose(a, ranges)
    if slope.lower < 0 < slope.upper or not slope.magnitude:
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
    least = values.lower if power % 2 else max(values.lower, Fraction(0))
    lower, upper = (root_above(end, power, _ROOT_BITS) for end in (-least, values.upper))
    sizes = Interval(-lower, upper)
    if power % 2:
        return sizes
    positive, negative = sizes & whole, -sizes & whole
    return negative if positive.is_empty else positive if negative.is_empty else positive | negative


def root_above(number: Fraction, power: int = 2, bits: int = 64) -> Fraction:
    """sign(number)·|number|^(1/power), rounded up at about so many bits."""
    if not number:
        return number
    unit = power_of_two(exponent_of(number) // power - bits)
    scaled = abs(number) / unit**power
    whole = math.floor(scaled)

    def newton(root: int) -> int:
        """From any guess, it lands at or above the whole part of the root."""
        return ((power - 1) * root + whole // root ** (power - 1)) // power

    root = newton(int(2 ** (math.log2(whole) / power)))
    while (following := newton(root)) < root:
        root = following
    return (root + (root**power < scaled) if number > 0 else -root) * unit
