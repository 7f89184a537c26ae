"""Quadratic polynomials at a point, in integers: ten times as fast as intervals of fractions."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.integers import over_one_denominator
from lrdecomp.exact.sparse import Monomial, Polynomial

_ONE = ""
"""No variable has this name. It pads a monomial to degree 2."""


class IntegerPoint:
    """Numbers by name, over one denominator."""

    def __init__(self, numbers: Mapping[str, Fraction]) -> None:
        numerators, self._denominator = over_one_denominator([*numbers.values()])
        self._numerators = {**dict(zip(numbers, numerators, strict=True)), _ONE: self._denominator}

    def value(self, p: Polynomial) -> Fraction:
        checkpoint()
        x, total = self._numerators, 0
        for monomial, c in p.numerators.items():
            a, b = _factors(monomial)
            total += c * x[a] * x[b]
        return Fraction(total, p.denominator * self._denominator**2)

    def change(self, p: Polynomial, steps: IntegerPoint) -> Fraction:
        """Σ_v |∂p/∂v| · steps[v]."""
        x, slopes = self._numerators, dict[str, int]()
        for monomial, c in p.numerators.items():
            a, b = _factors(monomial)
            slopes[a] = slopes.get(a, 0) + c * x[b]
            slopes[b] = slopes.get(b, 0) + c * x[a]
        total = sum(abs(slope) * steps._numerators[v] for v, slope in slopes.items() if v != _ONE)
        return Fraction(total, p.denominator * self._denominator * steps._denominator)


def _factors(monomial: Monomial) -> tuple[str, str]:
    if len(monomial) == 2:
        return monomial[0][0], monomial[1][0]
    name, power = monomial[0] if monomial else (_ONE, 2)
    return name, name if power == 2 else _ONE
