"""Sparse polynomials with exact rational coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from lrdecomp.deadline import checkpoint
from lrdecomp.errors import check_limit
from lrdecomp.exact.integers import common_denominator
from lrdecomp.exact.metering import FRACTION, TERM, charge, is_metered, longest
from lrdecomp.exact.printing import polynomial_text
from lrdecomp.limits import MAX_EXPANSION

Monomial = tuple[tuple[str, int], ...]
"""Pairs of a variable and its positive power, sorted by name."""

_Key = TypeVar("_Key")


def add_terms(parts: Sequence[tuple[Mapping[_Key, int], int]]) -> tuple[dict[_Key, int], int]:
    """Each part is numerators by term, and their denominator. So is the sum, in any basis."""
    denominators, priced = (denominator for _, denominator in parts), is_metered()
    common = common_denominator(denominators) if priced else math.lcm(*denominators)
    total: dict[_Key, int] = {}
    for numerators, denominator in parts:
        if priced:
            bits = max(longest(numerators.values()), denominator.bit_length())
            charge(1 + len(numerators), bits, common.bit_length() - denominator.bit_length(), TERM)
        scale = common // denominator
        for key, numerator in numerators.items():
            total[key] = total.get(key, 0) + scale * numerator
    return total, common


class Polynomial:
    """An immutable polynomial: integer numerators over one positive denominator.

    One denominator for all terms makes arithmetic several times faster than a ``Fraction`` each.

    >>> x, y = Polynomial.variable("x"), Polynomial.variable("y")
    >>> print((x - y) * (x + y) + Polynomial.constant(0.5))
    0.5 + x^2 - y^2
    """

    __slots__ = ("denominator", "numerators")

    def __init__(self, numerators: Mapping[Monomial, int], denominator: int = 1) -> None:
        if is_metered():
            bits = longest(numerators.values()), denominator.bit_length()
            charge(1, *bits, overhead=4 * TERM)
            charge(len(numerators), bits[0], min(bits), TERM // 2)
        common = math.gcd(denominator, *numerators.values())
        self.numerators = {m: c // common for m, c in numerators.items() if c}
        self.denominator = denominator // common

    @staticmethod
    def constant(value: float | Fraction) -> Polynomial:
        numerator, denominator = value.as_integer_ratio()
        return Polynomial({(): numerator}, denominator)

    @staticmethod
    def variable(name: str) -> Polynomial:
        return Polynomial({((name, 1),): 1})

    @staticmethod
    def from_terms(terms: Iterable[tuple[Monomial, Fraction]]) -> Polynomial:
        return Polynomial.sum(Polynomial({m: c.numerator}, c.denominator) for m, c in terms)

    @staticmethod
    def sum(parts: Iterable[Polynomial]) -> Polynomial:
        """Add many polynomials in time linear in their terms."""
        parts = list(parts)
        if len(parts) == 1:
            return parts[0]
        return Polynomial(*add_terms([(part.numerators, part.denominator) for part in parts]))

    def terms(self) -> Iterator[tuple[Monomial, Fraction]]:
        """Each monomial with its coefficient."""
        if is_metered():
            charge(len(self.numerators), self.bit_length, self.denominator.bit_length(), FRACTION)
        return ((m, Fraction(c, self.denominator)) for m, c in self.numerators.items())

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple({name: None for monomial in self.numerators for name, _ in monomial})

    @property
    def degree(self) -> int:
        return max((sum(power for _, power in m) for m in self.numerators), default=0)

    @property
    def bit_length(self) -> int:
        """Of the longest integer in it."""
        return max(map(int.bit_length, (self.denominator, *self.numerators.values())))

    @property
    def constant_term(self) -> Fraction:
        return Fraction(self.numerators.get((), 0), self.denominator)

    def __bool__(self) -> bool:
        return bool(self.numerators)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        return (self.denominator, self.numerators) == (other.denominator, other.numerators)

    def __hash__(self) -> int:
        if is_metered():  # a walk over an expression may do nothing else with its factors
            charge(8 + len(self.numerators), self.bit_length, overhead=TERM)
        return hash((self.denominator, frozenset(self.numerators.items())))

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum((self, other))

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.numerators.items()}, self.denominator)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        checkpoint()
        pairs = len(self.numerators) * len(other.numerators)
        check_limit("the terms of an expansion", pairs, MAX_EXPANSION)
        if is_metered():
            names = sum(max(map(len, p.numerators), default=0) for p in (self, other))
            charge(1 + pairs, self.bit_length, other.bit_length, TERM * (2 + names) // 2)
        product: dict[Monomial, int] = {}
        for left, a in self.numerators.items():
            for right, b in other.numerators.items():
                monomial = _multiply(left, right)
                product[monomial] = product.get(monomial, 0) + a * b
        return Polynomial(product, self.denominator * other.denominator)

    def __pow__(self, power: int) -> Polynomial:
        if power > 1 and len(self.numerators) < 2:  # nested powers make this one astronomical
            if (bits := self.bit_length) > 1:
                charge(1, power * bits, power * bits)
            terms = self.numerators.items()
            raised = {tuple((v, k * power) for v, k in m): c**power for m, c in terms}
            return Polynomial(raised, self.denominator**power)
        return math.prod([self] * (power - 1), start=self) if power else ONE

    def substitute(self, values: Mapping[str, Polynomial]) -> Polynomial:
        """Replace variables by polynomials."""
        charge(len(self.numerators), overhead=TERM)
        if not any(name in values for name in self.variables):
            return self
        parts = []
        for monomial, numerator in self.numerators.items():
            kept = tuple(pair for pair in monomial if pair[0] not in values)
            part = Polynomial({kept: numerator}, self.denominator)
            for name, power in monomial:
                if name in values:
                    part *= values[name] ** power
            parts.append(part)
        return Polynomial.sum(parts)

    def __str__(self) -> str:
        return polynomial_text(self.terms())

    def __repr__(self) -> str:
        return f"<Polynomial {self}>"


ZERO, ONE = Polynomial({}), Polynomial({(): 1})


def _multiply(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right or left[-1][0] < right[0][0]:
        return left + right
    powers = dict(left)
    for name, power in right:
        powers[name] = powers.get(name, 0) + power
    return tuple(sorted(powers.items()))
