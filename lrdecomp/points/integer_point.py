"""Polynomials of low degree at a point, in integers: ten times as fast as by intervals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.integers import over_one_denominator
from lrdecomp.exact.sparse import Polynomial

LOW_DEGREE = 8
"""Every term is padded to the highest degree, so beyond this the integers grow long."""


class IntegerPoint:
    """Numbers by name, over one denominator."""

    def __init__(self, numbers: Mapping[str, Fraction]) -> None:
        numerators, denominator = over_one_denominator([*numbers.values()])
        self._numerators = dict(zip(numbers, numerators, strict=True))
        self._paddings = [denominator**power for power in range(LOW_DEGREE + 1)]

    def value(self, p: Polynomial) -> Fraction:
        checkpoint()
        x, totals = self._numerators, [0] * (LOW_DEGREE + 1)
        for monomial, term in p.numerators.items():
            degree = 0
            for name, power in monomial:
                term, degree = term * x[name] ** power, degree + power
            totals[degree] += term
        return self._sum(totals, p.denominator)

    def change(self, p: Polynomial, steps: IntegerPoint) -> Fraction:
        """Σ_v |∂p/∂v| · steps[v]."""
        slopes, lowered = dict[str, int](), max(p.degree - 1, 0)
        for name, degree, term in self._slopes(p):
            slopes[name] = slopes.get(name, 0) + term * self._paddings[lowered - degree]
        total = sum(abs(slope) * steps._numerators[name] for name, slope in slopes.items())
        return Fraction(total, p.denominator * self._paddings[lowered] * steps._paddings[1])

    def _slopes(self, p: Polynomial) -> Iterator[tuple[str, int, int]]:
        """For each term and each of its variables, the degree and the numerator of the slope."""
        x = self._numerators
        for monomial, numerator in p.numerators.items():
            for own, times in monomial:
                term, degree = numerator * times, -1
                for name, power in monomial:
                    term, degree = term * x[name] ** (power - (name == own)), degree + power
                yield own, degree, term

    def _sum(self, totals: list[int], denominator: int) -> Fraction:
        """Of the numerators of each degree."""
        while len(totals) > 1 and not totals[-1]:
            totals.pop()
        top = sum(map(int.__mul__, reversed(totals), self._paddings))
        return Fraction(top, denominator * self._paddings[len(totals) - 1])
