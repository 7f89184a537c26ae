"""Combinations of facts that bound a variable which no single fact does."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.exact.enclosure import collect
from lrdecomp.exact.notation import encode_number
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.lifting.encoding import encode_polynomial
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.proofs.presolve_steps import PresolveState, solved_for
from lrdecomp.proofs.stated_facts import StatedFact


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
        self._equalities = {
            number: fact.polynomial.variables
            for number, fact in enumerate(state.stated)
            if fact.is_equality and len(fact.polynomial.numerators) <= TUNING.combined_terms
        }

    def steps(self) -> Iterator[dict[str, Any]]:
        state, pairs = self._state, defaultdict(list)
        for number, names in list(self._equalities.items()):
            unknown = sorted(filter(state.is_open, names))
            if len(unknown) == 2:
                pairs[tuple(unknown)].append(number)
            elif not unknown:
                del self._equalities[number]
        for both, numbers in pairs.items():
            chosen = itertools.combinations(numbers[: TUNING.paired_equalities], 2)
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


def substitutions(state: PresolveState) -> Iterator[dict[str, Any]]:
    """Gaussian elimination of the open variables that equalities define, from all other facts.

    Each step must be taken before the next is asked for. If h = a·(v − w), then g(w) − g(v) is a
    multiple of h, since v^k − w^k = (v − w)·Σ v^j·w^(k−1−j).
    """
    facts, count = state.facts, 0
    rows = [k for k, fact in enumerate(state.stated) if fact.polynomial]
    for place in range(len(rows)):
        h = facts[rows[place]].polynomial
        if not facts[rows[place]].is_equality or len(h.numerators) > TUNING.combined_terms:
            continue
        unknown = filter(state.is_open, sorted(h.variables))
        if (name := next((v for v in unknown if solved_for(h, v) is not None), None)) is None:
            continue
        v, w = Polynomial.variable(name), solved_for(h, name) or Polynomial({})
        inverse = Polynomial.constant(Fraction(-h.denominator, h.numerators[((name, 1),)]))
        for other, number in enumerate(rows):
            g = facts[number].polynomial
            if name not in g.variables or (other <= place and facts[number].is_equality):
                continue
            parts = collect(g, name)
            degree = max(map(len, parts.values())) - 1
            if (count := count + 1) > TUNING.substitutions:
                return
            if math.comb(len(w.numerators) + degree, degree) > TUNING.combined_terms * 10:
                continue
            quotient = Polynomial.sum(
                Polynomial({m: c}, g.denominator) * v**j * w ** (k - 1 - j)
                for m, part in parts.items()
                for k, c in enumerate(part)
                for j in range(k if c else 0)
            )
            rows[other] = len(facts)
            yield combination({number: ONE, rows[place]: inverse * quotient})


def squeezes(state: PresolveState) -> Iterator[dict[str, Any]]:
    """Sums of two inequalities that leave one variable a single value, and so no interior.

    That cannot be seen in floating point: x² + y² ≥ 1 and x² + y² + z⁸ ≤ 1 seem to allow z = 0.01.
    """
    rows = ((k, f.polynomial) for k, f in enumerate(state.stated) if k and not f.is_equality)
    several = ((k, g) for k, g in rows if len(g.variables) > 1)
    pairs = itertools.combinations(itertools.islice(several, TUNING.paired_inequalities), 2)
    for (first, g), (second, h) in pairs:
        shared = [m for m, c in g.numerators.items() if m and c * h.numerators.get(m, 0) < 0]
        if not shared or len({*g.variables} ^ {*h.variables}) > 1:
            continue
        monomial = max(shared, key=len)
        ratio = Fraction(
            g.numerators[monomial] * h.denominator, h.numerators[monomial] * g.denominator
        )
        total = g - (weight := Polynomial.constant(ratio)) * h
        if len(total.variables) == 1:
            implied = state.implied(StatedFact(total, False, state.numbers))
            if implied and all(lower == upper for lower, upper in implied.values()):
                yield combination({first: ONE, second: -weight})


def without_cross_terms(state: PresolveState, number: int) -> dict[str, Any] | None:
    """Add |c|·(x ∓ y)²/2 to a fact for each term c·x·y in an open variable, which cancels it."""
    squares = []
    for monomial, c in state.facts[number].polynomial.terms():
        if [power for _, power in monomial] == [1, 1] and any(map(state.is_open, dict(monomial))):
            x, y = (Polynomial.variable(name) for name, _ in monomial)
            squares.append((abs(c) / 2, x - y if c > 0 else x + y))
    return combination({number: ONE}, squares) if squares else None
