"""Whether the long sums of a lifting should follow the tree of its other terms; and which
constraints widen a tree."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from lrdecomp.decomposition import Graph, decompose
from lrdecomp.errors import brief
from lrdecomp.exact.facts import Definition
from lrdecomp.lifting.lift import lift
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.tree_sums import SumGuide
from lrdecomp.problem import Problem
from lrdecomp.selection.choices import crossing_width

_LONG, _SHORTER = 8, 4
"""A long sum has more steps than the first, and the longest has at most the second times more."""
_MOST_SUMS, _WIDEST = 6, 20
"""With more long sums, or a wider tree of the rest, no order of the sums leaves a useful tree."""
_MOST_COMPARED = 1000
"""The variables of a wide graph that is decomposed only to compare widths."""
_SMALL_WIDTH, _MOST_NAMED = 6, 3
"""Constraints are blamed for no narrower tree, and no more of them than the second."""


def along_tree(problem: Problem, lifted: LiftedProblem) -> LiftedProblem:
    """``lifted``, or one with the same rule and a tree that is narrower by a quarter or more."""
    if not (chains := _long_sums(lifted)) or not lifted.is_bounded:
        return lifted
    steps = {d.variable for chain in chains.values() for d in chain}
    inner = steps - {chain[-1].variable for chain in chains.values()}
    graph = Graph.from_cliques((v for v in lifted.ranges if v not in inner), _scopes(lifted, steps))
    if (crossing := crossing_width(lifted)) <= 2 + len(chains):
        return lifted
    if (tree := decompose(graph)).width > _WIDEST or crossing <= tree.width + 2 * len(chains):
        return lifted
    guided = lift(problem, lifted.rule, SumGuide.of(chains.keys(), tree))
    width = 4 * decompose(guided.graph, guided.elimination).width
    if width > 3 * crossing:
        return lifted
    is_large = len(lifted.originals) > _MOST_COMPARED
    return guided if is_large or width <= 3 * decompose(lifted.graph).width else lifted


def _long_sums(lifted: LiftedProblem) -> dict[str, list[Definition]]:
    chains = defaultdict(list)
    for definition in lifted.definitions:
        if named := re.fullmatch(r"(_*s\d+)_\d+", definition.variable):
            chains[named[1]].append(definition)
    least = max(_LONG, max(map(len, chains.values()), default=0) // _SHORTER)
    long = {name: chain for name, chain in chains.items() if len(chain) > least}
    return long if len(long) <= _MOST_SUMS else {}


def _scopes(lifted: LiftedProblem, steps: set[str]) -> Iterator[tuple[str, ...]]:
    """Of the ``steps`` of sums, only each term ties its variables."""
    for d in lifted.definitions:
        if d.variable not in steps:
            yield d.scope
            continue
        terms = (tuple(v for v, _ in monomial) for monomial in d.polynomial.numerators)
        yield from (term for term in terms if len(term) > 1)
    yield from (p.variables for p in (*lifted.objective, *lifted.equalities, *lifted.inequalities))


def widening_rows(problem: Problem, lifted: LiftedProblem, width: int) -> str | None:
    """Names the fewest of the longest constraints without which the tree is half as wide."""
    rows = [*lifted.equalities, *lifted.inequalities]
    stated = sorted(problem.constraints, key=lambda c: not c.is_equality)
    if width < _SMALL_WIDTH or len(lifted.ranges) > _MOST_COMPARED or len(rows) != len(stated):
        return None
    longest = sorted(range(len(rows)), key=lambda k: -len(stated[k].formula.variables))
    for count in range(1, min(len(rows), _MOST_NAMED) + 1):
        scopes = [p.variables for p in (*lifted.objective, *(rows[k] for k in longest[count:]))]
        read = {name for scope in scopes for name in scope}
        for definition in reversed(lifted.definitions):
            if definition.variable in read:
                scopes.append(definition.scope)
                read.update(definition.inputs)
        narrower = decompose(Graph.from_cliques(lifted.ranges, scopes), "min-degree").width
        if 2 * narrower <= width:
            named = " and ".join(brief(str(stated[k]), 40) for k in longest[:count])
            subject = f"constraint {named} widens" if count == 1 else f"constraints {named} widen"
            return f"the {subject} the tree from {narrower} to {width}"
    return None
