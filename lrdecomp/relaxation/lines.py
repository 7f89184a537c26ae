"""Products of two linear inequalities, for a measure whose polynomials are all quadratic.

The moment matrix of order 1 knows nothing of x·y ≥ 0 on [0, 1]². With these products, each a block
of size 1, the relaxation is never weaker than McCormick's.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from lrdecomp.exact.sparse import Polynomial

Line = tuple[int, int]
"""(j, ±1) is the end 1 ± u_j of a range, and (i, 0) is inequality i."""

_SMALL_GROUP = 5
"""With no more variables, all pairs are taken or none, so that more measures have one shape."""
_MAX_ROW_PRODUCTS = 1000
"""A measure whose inequalities would give more products than this gets none from them."""


class Lines(NamedTuple):
    """Which products a measure has."""

    pairs: tuple[tuple[int, int], ...] = ()
    """Variables whose ends are multiplied."""
    inequalities: tuple[int, ...] = ()
    """The linear ones. Each is multiplied by each other one, and by each end of each range."""
    ranged: tuple[int, ...] = ()
    """The variables whose ranges those are."""

    @property
    def size(self) -> int:
        rows = len(self.inequalities)
        return 4 * len(self.pairs) + 2 * rows * len(self.ranged) + rows * (rows - 1) // 2

    def products(self) -> list[tuple[Line, Line]]:
        rows = [(i, 0) for i in self.inequalities]
        signs = list(itertools.product((1, -1), repeat=2))
        return [
            *(((i, a), (j, b)) for i, j in self.pairs for a, b in signs),
            *itertools.product(rows, itertools.product(self.ranged, (1, -1))),
            *itertools.combinations(rows, 2),
        ]


NO_LINES = Lines()


def choose_lines(
    groups: Sequence[Sequence[str]],
    substitutions: Mapping[str, Polynomial],
    others: Iterable[Polynomial],
    inequalities: Sequence[Polynomial],
    unranged: frozenset[int] = frozenset(),
) -> Lines:
    """None of them unless every polynomial is at most quadratic, once substituted into.

    Two variables of different groups need no product: that of their 1 − u² implies it.
    """
    places = {name: j for j, name in enumerate(itertools.chain(*groups))}
    degrees, reads = dict.fromkeys(places, 1), {name: {j} for name, j in places.items()}
    pairs: set[tuple[int, int]] = set()

    def visit(polynomial: Polynomial) -> int:
        highest = 0
        for monomial in polynomial.numerators:
            factors = [v for v, power in monomial for _ in range(min(power, 3)) if degrees[v]]
            highest = max(highest, degree := sum(degrees[v] for v in factors))
            if degree > 2:
                break
            if len(factors) == degree == 2:
                both = itertools.product(*(reads[v] for v in factors))
                pairs.update((min(pair), max(pair)) for pair in both)
        return highest

    for name, polynomial in substitutions.items():
        degrees[name] = visit(polynomial)
        reads[name] = {j for v in polynomial.variables for j in reads[v]}
    if any(degree > 2 for degree in itertools.chain(degrees.values(), map(visit, others))):
        return NO_LINES
    if max(of_inequalities := [visit(g) for g in inequalities], default=0) > 2:
        return NO_LINES
    chosen: list[tuple[int, int]] = []
    for own in ([places[v] for v in group if places[v] not in unranged] for group in groups):
        members = set(own)
        inside = sorted((i, j) for i, j in pairs if i != j and {i, j} <= members)
        chosen += itertools.combinations(own, 2) if inside and len(own) <= _SMALL_GROUP else inside
    rows = tuple(i for i, degree in enumerate(of_inequalities) if degree == 1)
    ranged = tuple(j for j in places.values() if j not in unranged)
    if rows and Lines((), rows, ranged).size <= _MAX_ROW_PRODUCTS:
        return Lines(tuple(chosen), rows, ranged)
    return Lines(tuple(chosen))
