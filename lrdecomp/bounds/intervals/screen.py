"""A test in floating point that spares most of the exact arithmetic of narrowing.

If a fact holds at a point where a variable is next to one of its ends, no rule can move that end.
The points that are tried are the corners towards which the fact's polynomial rises and falls.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from lrdecomp.exact.facts import Fact
from lrdecomp.exact.interval import Interval

_MAX_DEGREE = 6
"""Higher powers cancel too much for floating point to tell."""

_FloatMonomial = tuple[float, list[int]]
"""A coefficient, and the places of its variables, each as often as its power."""


class Screen:
    def __init__(self, fact: Fact, margin: float) -> None:
        """``margin`` is the share of a range by which an end is not worth moving."""
        self._names, self._margin = fact.variables, margin
        self._signs = (1, -1) if fact.is_equality else (1,)
        places, polynomial = {name: j for j, name in enumerate(self._names)}, fact.polynomial
        numerators = polynomial.numerators if polynomial.degree <= _MAX_DEGREE else {}
        largest = max(map(abs, numerators.values()), default=1)
        self._terms = [
            (c / largest, [places[v] for v, power in monomial for _ in range(power)])
            for monomial, c in numerators.items()
        ]
        self._holding: list[list[_FloatMonomial]] = [[] for _ in places]
        for term in self._terms:
            for j in set(term[1]):
                self._holding[j].append(term)

    def suspects(self, ranges: Mapping[str, Interval]) -> set[str] | None:
        """The variables that the fact may narrow. None if it may not hold at all."""
        try:
            ends = [(float(ranges[v].lower), float(ranges[v].upper)) for v in self._names]
        except OverflowError:
            return None
        centre = [(lower + upper) / 2 for lower, upper in ends]
        rises = [
            self._with(centre, j, b) > self._with(centre, j, a) for j, (a, b) in enumerate(ends)
        ]
        found = set()
        for sign in self._signs:
            corner = [pair[up == (sign == 1)] for pair, up in zip(ends, rises, strict=True)]
            if not 0 < sign * (value := _value(self._terms, corner)) < math.inf:
                return None
            for j, (lower, upper) in enumerate(ends):
                far = lower if corner[j] == upper else upper
                near = far + self._margin * (corner[j] - far)
                moved = value + self._with(corner, j, near) - _value(self._holding[j], corner)
                if not sign * moved > 0:
                    found.add(self._names[j])
        return found

    def _with(self, point: list[float], j: int, x: float) -> float:
        """The terms that hold one variable, where it is moved to x."""
        before, point[j] = point[j], x
        value, point[j] = _value(self._holding[j], point), before
        return value


def _value(terms: list[_FloatMonomial], point: list[float]) -> float:
    total = 0.0
    for value, places in terms:
        for j in places:
            value *= point[j]
        total += value
    return total
