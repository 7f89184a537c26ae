"""Term sparsity in one measure: a step from a support to blocks, and to their own support.

This is the iteration of TSSOS (Wang, Magron and Lasserre, 2021), with these changes. Step 0 comes
before it, on a pruned basis. The moment matrix is closed last, so that it holds every moment. The
graph of a range or a constraint has at first only what needs no new moment, as the rest multiplies
the moments by the number of variables. Where that stalls, a step goes further: see ``Reach``.
"""

from __future__ import annotations

import enum
import functools
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Integers
from lrdecomp.errors import check_limit
from lrdecomp.relaxation.monomials import Flags, count_monomials, monomials
from lrdecomp.relaxation.shape import Localizer, Shape
from lrdecomp.relaxation.term_graphs import (
    Support,
    close,
    edges_of,
    keys_of,
    local_blocks,
    products_of,
    pruned,
)

MAX_TERM_BASIS = 6000
"""Every product of two of its monomials is looked up."""


@dataclass(frozen=True, eq=False)
class NodeTerms:
    """The monomials that a measure's polynomials have once scaled, each (terms, variables)."""

    objective: Integers
    equalities: tuple[Integers, ...]
    inequalities: tuple[Integers, ...]
    ranged: tuple[int, ...]
    off_centre: Flags
    """For each variable, whether its range covers only a part of [−1, 1]."""

    @property
    def variables(self) -> int:
        return len(self.off_centre)

    def range_terms(self, position: int) -> Integers:
        powers = [0, 1, 2] if self.off_centre[position] else [0, 2]
        return np.outer(powers, np.arange(self.variables) == position)

    def basis(self, degree: int) -> Integers:
        """Without the monomials that an equality such as x·y = 0 makes zero."""
        size = count_monomials([self.variables], (degree,))
        check_limit("terms: the monomials of one basis", size, MAX_TERM_BASIS)
        basis = _monomials(self.variables, degree)
        return basis[~self.vanishes(basis)]

    def vanishes(self, exponents: Integers) -> Booleans:
        zeros = (h[0] for h in self.equalities if len(h) == 1 and h.any())
        found = [(exponents >= zero).all(axis=1) for zero in zeros]
        return np.any([np.zeros(len(exponents), dtype=bool), *found], axis=0)


class Closure(NamedTuple):
    """One step at one measure."""

    support: Support
    blocks: list[tuple[Localizer, Integers]]
    """Each with its basis. Those of the moment matrix come first, and the constant leads them."""
    multipliers: list[Integers]
    """For each equality h, the monomials q in L(q·h) = 0."""
    basis: Integers
    edges: Integers
    """The graph of the moment matrix, before it was closed."""


class Reach(enum.IntEnum):
    """What a step may add, from the cheapest up."""

    PRUNED = 0
    SQUARES = 1
    """The whole basis, and so every square."""
    LOCAL = 2
    """Full blocks on the variables of single terms."""
    ROWS = 3
    """The rows of a weight's matrix that need new moments."""
    CONSTRAINTS = 4
    """The edges of a constraint that do, and such multipliers of an equality."""
    RANGES = 5
    """The edges of a range that do."""


def take_step(
    terms: NodeTerms, support: Support, order: int, by_blocks: bool, reach: Reach
) -> Closure:
    full, constant = terms.basis(order), support.exponents[:1]
    support = support.joined([2 * (full if reach else pruned(full, support))])
    weights = [(Localizer((order - 1,), (j,)), terms.range_terms(j)) for j in terms.ranged]
    for number, g in enumerate(terms.inequalities):
        weights.append((Localizer((order - (_degree(g) + 1) // 2,), inequality=number), g))
    blocks, added = [], list[Integers]()
    for localizer, weight in weights:
        if localizer.degrees[0] < 0:
            continue
        basis = full[full.sum(axis=1) <= localizer.degrees[0]]
        if reach < Reach.ROWS:
            # The powers of single variables limit all the moments, unless the basis lacks some
            # monomial between them. Then a range has each row whose highest moment is there.
            needed = weight[-1:] if localizer.ranges and not reach and order > 2 else weight
            is_own = basis[:, [*localizer.ranges]].sum(axis=1) == basis.sum(axis=1)
            basis = basis[support.meets(2 * keys_of(basis), needed, True) | is_own]
        widest = Reach.RANGES if localizer.ranges else Reach.CONSTRAINTS
        edges = edges_of(basis, weight, support, reach < widest)
        bases = [basis[rows] for rows in close(len(basis), edges, by_blocks)]
        blocks += [(localizer, rows) for rows in bases]
        added += products_of(bases, weight)
    for h in terms.equalities:
        if len(h) > 1 and _degree(h) <= 2 * order:
            multiplied = _multipliers(h, support, order, reach < Reach.CONSTRAINTS)
            added += (multiplied + term for term in h)
            added.append(h)
    support = support.joined(added)

    basis = full if reach else pruned(full, support)
    edges = edges_of(basis, constant, support, True)
    edges = (
        edges[~terms.vanishes(basis[edges[:, 0]] + basis[edges[:, 1]])]
        if terms.equalities
        else edges
    )
    cliques = close(len(basis), edges, by_blocks)
    if reach == Reach.LOCAL and not by_blocks:
        cliques = local_blocks(basis, terms.objective, cliques)
    cliques.sort(key=lambda rows: (rows[0] > 0, -len(rows)))
    bases = [basis[rows] for rows in cliques]
    support = support.joined(products_of(bases, constant))
    multipliers = [_multipliers(h, support, order, True) for h in terms.equalities]
    blocks = [(Localizer((order,)), rows) for rows in bases] + blocks
    return Closure(support, blocks, multipliers, basis, edges)


def _multipliers(h: Integers, support: Support, order: int, wholly: bool) -> Integers:
    """The q for which some term of q·h is in the support, or all are."""
    quotients = (support.exponents - term for term in (h[:1] if wholly else h))
    most = 2 * order - _degree(h)
    found = np.concatenate([q[(q >= 0).all(axis=1) & (q.sum(axis=1) <= most)] for q in quotients])
    return found[support.meets(keys_of(found), h, wholly)]


def _degree(exponents: Integers) -> int:
    return int(exponents.sum(axis=1).max())


@functools.lru_cache(maxsize=16)
def _monomials(variables: int, degree: int) -> Integers:
    return monomials([variables], (degree,))


class TermShape(Shape):
    """A shape that lists its monomials. Measures that are alike share one, by identity."""

    terms: NodeTerms
    closure: Closure

    @staticmethod
    def closed(terms: NodeTerms, closure: Closure, order: int) -> TermShape:
        shape = TermShape((terms.variables,), (order,), (), ())
        vars(shape).update(terms=terms, closure=closure)
        return shape

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    @functools.cached_property
    def chebyshev(self) -> Flags:
        return (False,) * self.terms.variables

    @property
    def moment_count(self) -> int:
        return len(self.closure.support)

    @property
    def equality_count(self) -> int:
        return sum(map(len, self.closure.multipliers))

    @functools.cached_property
    def block_counts(self) -> Counter[int]:
        return Counter(len(basis) for _, basis in self.closure.blocks)
