"""Substituting definitions into a polynomial, the latest first, so that like terms cancel early."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping

from lrdecomp.exact.sparse import Monomial, Polynomial

Expansions = Mapping[str, tuple[int, Polynomial]]
"""For each defined variable, its position among the definitions and its value."""


def expand(polynomial: Polynomial, expansions: Expansions, limit: int) -> Polynomial | None:
    """Substitute every defined variable. None if that produces more than ``limit`` terms."""
    done = (1, "")  # the turn of the terms with no defined variable, which comes last
    waiting: dict[tuple[int, str], list[Polynomial]] = {done: []}
    queue = [done]
    while True:
        groups: dict[tuple[int, str], dict[Monomial, int]] = defaultdict(dict)
        for monomial, numerator in polynomial.numerators.items():
            defined = ((-expansions[v][0], v) for v, _ in monomial if v in expansions)
            groups[min(defined, default=done)][monomial] = numerator
        for turn, terms in groups.items():
            if turn not in waiting:
                heapq.heappush(queue, turn)
            waiting.setdefault(turn, []).append(Polynomial(terms, polynomial.denominator))
        polynomial = Polynomial.sum(waiting.pop(turn := heapq.heappop(queue)))
        if turn == done:
            return polynomial
        body = expansions[name := turn[1]][1]
        for monomial in polynomial.numerators:
            power = dict(monomial)[name]
            limit -= math.comb(len(body.numerators) + power - 1, power)
        if limit < 0:
            return None
        polynomial = polynomial.substitute({name: body})
