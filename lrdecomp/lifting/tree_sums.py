"""Partial sums that follow a tree: one for each subtree, whatever the order of the variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from lrdecomp.decomposition import CliqueTree
from lrdecomp.exact.sparse import ZERO, Monomial, Polynomial

Turn = tuple[int, int]
"""The place of a variable in an elimination, and a step: before it, itself, or after it."""


class SumGuide(NamedTuple):
    """An elimination tree of everything but the long sums. Places rise towards the root."""

    chains: Collection[str]
    """The names of the sums that follow it."""
    places: Mapping[str, int]
    parents: list[int]
    """The roots have one more place as their parent."""

    @staticmethod
    def of(chains: Collection[str], tree: CliqueTree) -> SumGuide:
        """It is rooted at an end, so that on a path no two large sums meet."""
        depths = dict[int | None, int]()
        for bag in reversed(tree.postorder):
            depths[bag] = 1 + depths.get(tree.parents[bag], 0)
        tree = tree.rerooted(max(tree.postorder, key=depths.__getitem__))
        held = [(v, bag) for bag in tree.postorder for v in tree.sorted_bag(bag)]
        homes = {v: bag for v, bag in held if v in tree.residuals[bag]}
        places = {str(v): place for place, v in enumerate(homes)}
        later = ([places[str(v)] for v in tree.bags[bag]] for bag in homes.values())
        parents = [
            min((p for p in own if p > place), default=len(places))
            for place, own in enumerate(later)
        ]
        return SumGuide(chains, places, parents)

    def sums(
        self, parts: Iterable[Polynomial], names: Iterable[str]
    ) -> list[tuple[str, Polynomial, Turn]]:
        """Each partial sum: one of the ``names``, its value, and the turn at which it is formed.

        It adds the terms of one place to the sum from below, or the sums of two subtrees.
        """
        whole, unused, found = Polynomial.sum(parts), iter(names), []
        terms = defaultdict[int, dict[Monomial, int]](dict)
        for monomial, numerator in whole.numerators.items():
            if monomial:
                terms[min(self.places[v] for v, _ in monomial)][monomial] = numerator
        terms[max(terms, default=0)][()] = whole.numerators.get((), 0)

        def define(value: Polynomial, turn: Turn) -> Polynomial:
            found.append((name := next(unused), value, turn))
            return Polynomial.variable(name)

        below: dict[int, Polynomial] = {}
        for place, parent in enumerate(self.parents):
            state = below.pop(place, ZERO)
            if not state and parent == len(self.parents):  # a variable on its own needs no merge
                state = below.pop(parent, ZERO)
            if place in terms:
                state = define(state + Polynomial(terms[place], whole.denominator), (place, 0))
            if state:
                beside = below.get(parent)
                below[parent] = define(beside + state, (place, 2)) if beside else state
        return found
