"""Definitions by cases, and the polynomial that agrees with one given case at each value."""

from __future__ import annotations

import functools
import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge, is_metered
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.limits import MAX_DEGREE, MAX_MODE_SIZE

MAX_INTERPOLATED = MAX_DEGREE + 1

Indices = tuple[int, ...]
"""Distinct whole numbers, in increasing order."""

_SHOWN_CASES = 3


def interpolant(name: str, indices: Indices, cases: Sequence[Polynomial]) -> Polynomial:
    """Σ_j L_j(name)·cases[j], with the Lagrange polynomials L_j. No case may hold ``name``.

    >>> print(interpolant("x", (0, 1, 3), [*map(Polynomial.constant, (1, 2, 10))]))
    1 + x^2
    """
    what = f"{name}: to relax or tabulate a tensor of entries, the size of a mode"
    check_limit(what, len(indices), MAX_INTERPOLATED)
    rows, unit = _lagrange(indices)
    denominator = math.lcm(*(case.denominator for case in cases))
    terms: dict[Monomial, int] = {}
    for monomial in dict.fromkeys(m for case in cases for m in case.numerators):
        column = [c.numerators.get(monomial, 0) * (denominator // c.denominator) for c in cases]
        for power, row in enumerate(rows):
            raised = tuple(sorted((*monomial, (name, power)))) if power else monomial
            terms[raised] = sum(map(operator.mul, row, column))
    return Polynomial(terms, denominator * unit)


@functools.lru_cache(maxsize=64)
def _lagrange(indices: Indices) -> tuple[list[tuple[int, ...]], int]:
    """The coefficients [power][j] of each L_j, as integers over one denominator."""
    vanishing = [1]  # Π (x − index), highest power first
    for index in indices:
        vanishing = [b - index * a for a, b in pairwise([0, *vanishing, 0])]
    scales = [math.prod(a - b for b in indices if b != a) for a in indices]
    unit, columns = math.lcm(*scales), []
    for index, scale in zip(indices, scales, strict=True):
        quotient = [1]  # of the division by x − index
        for coefficient in vanishing[1:-1]:
            quotient.append(coefficient + index * quotient[-1])
        columns.append([c * (unit // scale) for c in reversed(quotient)])
    return list(zip(*columns, strict=True)), unit


class ByCases(Definition):
    """variable = cases[j] where the last input equals indices[j]. It takes no other value.

    ``polynomial`` interpolates the cases, so whatever holds of a definition holds of this one. It
    is made on first use, and refused if its degree would pass the limit.
    """

    indices: Indices
    cases: tuple[Polynomial, ...]

    def __init__(
        self, variable: str, inputs: tuple[str, ...], indices: Indices, cases: Iterable[Polynomial]
    ) -> None:
        vars(self).update(indices=indices, cases=tuple(cases))
        for key, value in (("variable", variable), ("inputs", inputs), ("denominator", None)):
            object.__setattr__(self, key, value)

    @cached_property
    def polynomial(self) -> Polynomial:
        if is_metered():
            terms = len({monomial for case in self.cases for monomial in case.numerators})
            size = min(len(self.cases), MAX_INTERPOLATED)
            weights = size * self.indices[-1].bit_length()
            charge((terms + 1) * size**2, weights, max(case.bit_length for case in self.cases))
        return interpolant(self.inputs[-1], self.indices, self.cases)

    @property
    def parts(self) -> tuple[Polynomial, ...]:
        return self.cases

    def enclose(self, ranges: Mapping[str, Interval]) -> Interval:
        span, indices = ranges[self.inputs[-1]], self.indices
        left = self.cases[bisect_left(indices, span.lower) : bisect_right(indices, span.upper)]
        # With no index left there is no point, and any range holds.
        return functools.reduce(operator.or_, (enclose(p, ranges) for p in left or self.cases[:1]))

    def check(self, box: Mapping[str, Interval], domains: Mapping[str, Domain]) -> None:
        place, indices = f"definition of {brief(self.variable)}", self.indices
        if not indices or any(a >= b for a, b in pairwise(indices)):
            raise InputError(f"{place}: expected indices in increasing order, got {brief(indices)}")
        check_limit(f"{place}: the size of the mode", indices[-1] + 1, MAX_MODE_SIZE)
        index = self.inputs[-1] if self.inputs else ""
        if index in domains and not any(index in case.variables for case in self.cases):
            domain, span = domains[index], box[index]
            is_short = domain.count(span) <= len(self.indices)
            if is_short and set(self.indices).issuperset(domain.members(span)):
                return
        raise InputError(
            f"{place}: its last input must be a discrete variable, "
            "with a case for each value and in none of them"
        )

    def __reduce__(self) -> tuple[type[ByCases], tuple[object, ...]]:
        return ByCases, (self.variable, self.inputs, self.indices, self.cases)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByCases) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __str__(self) -> str:
        pairs = zip(self.indices[:_SHOWN_CASES], self.cases, strict=False)
        shown = "; ".join(f"{case} if {self.inputs[-1]} = {index}" for index, case in pairs)
        rest = f"; ... ({len(self.cases)} cases)" if len(self.cases) > _SHOWN_CASES else ""
        return f"{self.variable} = {shown}{rest}"

    def __repr__(self) -> str:
        return f"<ByCases {self}>"
