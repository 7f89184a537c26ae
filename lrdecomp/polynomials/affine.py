"""A polynomial in variables that are each scaled from their range onto [−1, 1], exactly."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial

Exponents = tuple[int, ...]


IDENTITY = AffineMap(0, 1, 1)


class LocalPolynomial(NamedTuple):
    """An exact polynomial whose variables are known by position."""

    numerators: dict[Exponents, int]
    denominator: int

    def unscaled_by(self, target: AffineMap) -> LocalPolynomial:
        """If this polynomial is v, the polynomial u."""
        shifted = {e: c * target.denominator for e, c in self.numerators.items()}
        constant = (0,) * len(next(iter(shifted)))
        shifted[constant] = shifted.get(constant, 0) - target.shift * self.denominator
        return LocalPolynomial(shifted, self.denominator * target.slope)

    @property
    def exponent(self) -> int:
        """The binary exponent of the largest coefficient, give or take one."""
        largest = max(c.bit_length() for c in self.numerators.values())
        return largest - self.denominator.bit_length() if largest else 0

    def floats(self, exponent: int = 0) -> dict[Exponents, float]:
        """The coefficients over 2^exponent, each rounded once, to the nearest double."""
        up, denominator = max(-exponent, 0), self.denominator << max(exponent, 0)
        return {e: (c << up) / denominator for e, c in self.numerators.items()}


def change_variables(
    polynomial: Polynomial,
    names: Sequence[str],
    maps: Mapping[str, AffineMap],
    chebyshev: Sequence[bool] = (),
) -> LocalPolynomial:
    """Write ``polynomial`` in the variables u of ``maps``, in the order of ``names``.

    An exponent e means T_e(u) for the variables that ``chebyshev`` flags, and u^e for the others.
    The result has at least one term, which may be zero.

    >>> maps = {"x": AffineMap.onto(Interval.of(0, 2))}
    >>> change_variables(Polynomial.variable("x") ** 2, ["x"], maps)
    LocalPolynomial(numerators={(0,): 1, (1,): 2, (2,): 1}, denominator=1)
    >>> change_variables(Polynomial.variable("x") ** 2, ["x"], maps, [True]).floats()
    {(0,): 1.5, (1,): 2.0, (2,): 0.5}
    """
    checkpoint()
    terms: dict[Exponents, int] = {}
    degrees: dict[int, int] = {}
    for monomial, numerator in (polynomial.numerators or {(): 0}).items():
        exponents = [0] * len(names)
        for name, power in monomial:
            position = names.index(name)
            exponents[position] = power
            if power > degrees.get(position, 0):
                degrees[position] = power
        terms[tuple(exponents)] = numerator
    denominator = polynomial.denominator
    for position, degree in degrees.items():
        affine = maps[names[position]]
        if chebyshev and chebyshev[position]:
            terms = _to_chebyshev(terms, position, affine, degree)
            denominator *= (2 * affine.denominator) ** degree
            continue
        if affine == IDENTITY:
            continue
        table = _expansions(affine, degree)
        denominator *= affine.denominator**degree
        before, terms = terms, {}
        for key, numerator in before.items():
            head, tail = key[:position], key[position + 1 :]
            for power, weight in table[key[position]]:
                moved = (*head, power, *tail)
                terms[moved] = terms.get(moved, 0) + numerator * weight
    return LocalPolynomial(terms, denominator)


def _to_chebyshev(
    terms: dict[Exponents, int], position: int, affine: AffineMap, degree: int
) -> dict[Exponents, int]:
    """Replace the powers of one variable v by T_j(u), and multiply by (2·denominator)^degree.

    This is Horner's rule, with 2u·T_j = T_(j+1) + T_|j−1|.
    """
    columns: dict[tuple[Exponents, Exponents], dict[int, int]] = {}
    for key, numerator in terms.items():
        columns.setdefault((key[:position], key[position + 1 :]), {})[key[position]] = numerator
    shift, slope, growth = 2 * affine.shift, affine.slope, 2 * affine.denominator
    moved = {}
    for (head, tail), powers in columns.items():
        highest = max(powers)
        scale = growth ** (degree - highest)
        series = [powers[highest] * scale]
        for power in reversed(range(highest)):
            scale *= growth
            below, above = [0, 2 * series[0], *series[1:]], [*series[1:], 0, 0]
            triples = zip(below, [*series, 0], above, strict=True)
            series = [shift * b + slope * (a + c) for a, b, c in triples]
            series[0] += powers.get(power, 0) * scale
        moved.update({(*head, j, *tail): c for j, c in enumerate(series) if c or not j})
    return moved


@functools.lru_cache(maxsize=256)
def _expansions(affine: AffineMap, degree: int) -> list[list[tuple[int, int]]]:
    """For each p ≤ degree, the terms in u of v^p · denominator^degree."""
    shift, slope, denominator = affine
    return [
        [
            (j, math.comb(p, j) * shift ** (p - j) * slope**j * denominator ** (degree - p))
            for j in (range(p + 1) if shift else [p])
        ]
        for p in range(degree + 1)
    ]


def from_unit(u: float | Fraction, interval: Interval) -> Fraction:
    """The inverse of ``to_unit``, and the value of ``AffineMap.onto(interval)`` at u.

    >>> interval = Interval.of(2, 10)
    >>> print(from_unit(-0.5, interval), to_unit(from_unit(-0.5, interval), interval))
    4 -1/2
    """
    return (interval.lower + interval.upper + Fraction(u) * interval.width) / 2


def to_unit(value: Fraction, interval: Interval) -> Fraction:
    """Where a value lies, once an interval that is no point is scaled onto [−1, 1]."""
    return 2 * (value - interval.lower) / interval.width - 1
