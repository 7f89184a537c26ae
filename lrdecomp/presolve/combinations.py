"""Combinations of facts that bound a variable which no single fact does."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.certificates.checker.presolve_steps import PresolveState
from lrdecomp.lifting.encoding import encode_number, encode_polynomial
from lrdecomp.polynomials.enclosure import collect
from lrdecomp.polynomials.open_ranges import is_open
from lrdecomp.polynomials.sparse import ONE, Polynomial

_MAX_TERMS = 100
"""Longer equalities are not multiplied with one another."""
_MAX_EQUALITIES = 4
"""Of those that hold the same two open variables, the first few are paired."""


def combination(
    weights: Mapping[int, Polynomial], squares: Iterable[tuple[Fraction, Polynomial]] = ()
) -> dict[str, Any]:
    return {
        "kind": "combination",
        "terms": [[number, encode_polynomial(weight)] for number, weight in weights.items()],
        "squares": [[encode_number(size), encode_polynomial(p)] for size, p in squares],
    }


class Eliminations:
    """Two equalities in the same two open variables, as an implicit step of a control problem has.

    If h = a·w + b and h′ = a′·w + b′, then a′·h − a·h′ does not hold w.
    """

    def __init__(self, state: PresolveState) -> None:
        self._state, self._tried = state, set[tuple[int, int, str]]()
        stated = enumerate(state.facts[: len(state.problem.constraints) + 1])
        self._equalities = {
            number: fact.polynomial.variables
            for number, fact in stated
            if fact.is_equality and len(fact.polynomial.numerators) <= _MAX_TERMS
        }

    def steps(self) -> Iterator[dict[str, Any]]:
        state, pairs = self._state, defaultdict(list)
        for number, names in list(self._equalities.items()):
            unknown = sorted(v for v in names if any(map(is_open, state.box[state.numbers[v]])))
            if len(unknown) == 2:
                pairs[tuple(unknown)].append(number)
            elif not unknown:
                del self._equalities[number]
        for both, numbers in pairs.items():
            chosen = itertools.combinations(numbers[:_MAX_EQUALITIES], 2)
            for (first, second), name in itertools.product(chosen, both):
                if (first, second, name) not in self._tried:
                    self._tried.add((first, second, name))
                    a, b = (_slope(state.facts[k].polynomial, name) for k in (first, second))
                    if a and b:
                        yield combination({first: b, second: -a})


def _slope(polynomial: Polynomial, name: str) -> Polynomial | None:
    """a, if the polynomial is a·v + b."""
    parts = collect(polynomial, name)
    if max(map(len, parts.values())) > 2:
        return None
    return Polynomial({m: p[1] for m, p in parts.items() if p[1:]}, polynomial.denominator)


def without_cross_terms(state: PresolveState, number: int) -> dict[str, Any] | None:
    """Add |c|·(x ∓ y)²/2 to a fact for each term c·x·y in an open variable, which cancels it."""
    squares = []
    for monomial, c in state.facts[number].polynomial.terms():
        ends = [end for name, _ in monomial for end in state.box[state.numbers[name]]]
        if [power for _, power in monomial] == [1, 1] and any(map(is_open, ends)):
            x, y = (Polynomial.variable(name) for name, _ in monomial)
            squares.append((abs(c) / 2, x - y if c > 0 else x + y))
    return combination({number: ONE}, squares) if squares else None
