"""The values that discrete variables take in their ranges, and how functions of them are spaced."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lrdecomp.exact.domains import Domain
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import bits_of, charge_fractions
from lrdecomp.exact.sparse import ONE, Polynomial

_FINEST_SPACING = Fraction(1, 2**256)
"""A finer one is of no use, and along a product it would grow ever longer."""


@dataclass(frozen=True)
class Grid:
    """Values in increasing order. Consecutive integers are never listed.

    >>> grid = Grid(range(-2, 10**30))
    >>> grid[0], grid.floor(Fraction(1, 2)), grid.nearest(Fraction(3, 4))
    (Fraction(-2, 1), 2, 3)
    """

    values: range | Sequence[Fraction]

    @property
    def count(self) -> int:
        values = self.values
        return max(values.stop - values.start, 0) if isinstance(values, range) else len(values)

    def __getitem__(self, position: int) -> Fraction:
        return Fraction(self.values[position])

    @property
    def hull(self) -> Interval:
        return Interval(self[0], self[-1])

    def floor(self, x: Fraction) -> int:
        """The position of the greatest value up to x; −1 if there is none."""
        if isinstance(self.values, range):
            return min(max(math.floor(x) - self.values.start, -1), self.count - 1)
        return bisect.bisect_right(self.values, x) - 1

    def gap_at(self, x: Fraction) -> Interval:
        """The neighbouring values that x lies between, or the nearest two."""
        below = min(max(self.floor(x), 0), self.count - 2)
        return Interval(self[below], self[below + 1])

    def nearest(self, x: Fraction) -> int:
        """The position of the value nearest to x."""
        below = self.floor(x)
        around = (j for j in (below, below + 1) if 0 <= j < self.count)
        return min(around, key=lambda j: abs(self[j] - x))

    def vanishing(self, name: str, first: int, last: int) -> Polynomial:
        """Π (x − v) over the values from one position to another."""
        x = Polynomial.variable(name)
        factors = (x - Polynomial.constant(self[j]) for j in range(first, last + 1))
        return math.prod(factors, start=ONE)


def grid_of(domain: Domain, interval: Interval) -> Grid:
    if domain.values is None:
        return Grid(range(math.ceil(interval.lower), math.floor(interval.upper) + 1))
    return Grid(domain.members(interval))


def is_discrete(domains: Mapping[str, Domain], box: Mapping[str, Interval]) -> bool:
    """Whether some variables have a domain, and any others are fixed."""
    return bool(domains) and all(name in domains or r.is_point for name, r in box.items())


def spacings(
    domains: Mapping[str, Domain], definitions: Iterable[Definition]
) -> dict[str, Fraction]:
    """For each variable that has one, a number of which all its values are multiples."""
    found = {
        name: Fraction(1) if domain.values is None else common_divisor(domain.values)
        for name, domain in domains.items()
    }
    for d in definitions:
        if d.is_polynomial and (spacing := spacing_of(d.parts, found)) is not None:
            found[d.variable] = spacing
    return found


def spacing_of(terms: Iterable[Polynomial], known: Mapping[str, Fraction]) -> Fraction | None:
    """The same for a sum of polynomials. It is 0 only if the sum is always 0."""
    parts = []
    for monomial, coefficient in (term for polynomial in terms for term in polynomial.terms()):
        if any(name not in known for name, _ in monomial):
            return None
        charge_fractions(2, sum(power * bits_of(known[v]) for v, power in monomial))
        parts.append(math.prod((known[v] ** power for v, power in monomial), start=coefficient))
    divisor = common_divisor(parts)
    return None if 0 < divisor < _FINEST_SPACING else divisor


def common_divisor(numbers: Iterable[Fraction]) -> Fraction:
    """The greatest number of which all are multiples."""
    ratios = [number.as_integer_ratio() for number in numbers]
    return Fraction(math.gcd(*(a for a, _ in ratios)), math.lcm(*(b for _, b in ratios)))
