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
    waiting: dict[str, list[Polynomial]] = defaultdict(list)
    queue: list[tuple[int, str]] = []
    done = []
    while True:
        groups: dict[tuple[int, str] | None, dict[Monomial, int]] = defaultdict(dict)
        for monomial, numerator in polynomial.numerators.items():
            defined = ((-expansions[v][0], v) for v, _ in monomial if v in expansions)
            groups[min(defined, default=None)][monomial] = numerator
        done.append(Polynomial(groups.pop(None, {}), polynomial.denominator))
        for latest, terms in groups.items():
            assert latest is not None
            if latest[1] not in waiting:
                heapq.heappush(queue, latest)
            waiting[latest[1]].append(Polynomial(terms, polynomial.denominator))
        if not queue:
            return Polynomial.sum(done)
        name = heapq.heappop(queue)[1]
        polynomial, body = Polynomial.sum(waiting.pop(name)), expansions[name][1]
        for monomial in polynomial.numerators:
            power = dict(monomial)[name]
            limit -= math.comb(len(body.numerators) + power - 1, power)
        if limit < 0:
            return None
        polynomial = polynomial.substitute({name: body})
