"""How large the tables of a clique tree can be, found without listing any value."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from lrdecomp.decomposition import CliqueTree
from lrdecomp.exact.grids import grid_of, spacings
from lrdecomp.lifting.lifted import LiftedProblem

MANY = 10**100
"""Counts stop here, far beyond any table. Along a product they would grow exponentially."""


class TableCost(NamedTuple):
    """Upper bounds on the sizes of the tables."""

    largest: int
    """The rows of the largest table."""
    rows: int
    """Those of all the tables."""


def is_bound_exact(lifted: LiftedProblem) -> bool:
    """Whether every table has all the rows that ``table_cost`` allows."""
    return not (lifted.definitions or lifted.equalities or lifted.inequalities)


def value_counts(lifted: LiftedProblem) -> dict[str, int]:
    """For each variable of a discrete problem, a bound of at least 1 on the values that it takes.

    A sum of n binary variables has 2^n assignments, but its values are n + 1 multiples of 1.
    """
    ranges, spaced = lifted.ranges, spacings(lifted.domains, lifted.definitions)
    counts = dict.fromkeys(lifted.originals, 1)
    for name, domain in lifted.domains.items():
        counts[name] = min(max(grid_of(domain, ranges[name]).count, 1), MANY)
    for definition in lifted.definitions:
        name, count = definition.variable, math.prod(counts[v] for v in definition.inputs)
        if spacing := spaced.get(name):
            count = min(count, ranges[name].width // spacing + 1)
        counts[name] = min(count, MANY)
    return counts


def table_cost(lifted: LiftedProblem, tree: CliqueTree, counts: Mapping[str, int]) -> TableCost:
    """A variable that its bag defines adds no rows."""
    inputs = {d.variable: frozenset(d.inputs) for d in lifted.definitions}
    sizes = [
        min(math.prod(counts[v] for v in bag if v not in inputs or not inputs[v] <= bag), MANY)
        for bag in tree.bags
    ]
    return TableCost(max(sizes), sum(sizes))


def elimination_groups(lifted: LiftedProblem, tree: CliqueTree) -> list[list[str]]:
    """The residuals, leaves first. With the last variable at the root, partial sums are worked out
    from their start, so only states that can be reached are listed."""
    last = max(reversed(lifted.stages), key=lifted.stages.__getitem__)
    tree = tree.rerooted(tree.bag_holding([last]))
    return [
        [name for name in tree.sorted_bag(bag) if name in tree.residuals[bag]]
        for bag in tree.postorder
        if tree.residuals[bag]
    ]
