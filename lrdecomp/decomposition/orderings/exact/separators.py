"""Safe separators: those that can be made a clique without raising the treewidth.

If contracting either side into a separator makes it a clique, then each side with that clique is a
minor, and the treewidth is the larger of theirs (Bodlaender and Koster, "Safe separators for
treewidth", 2006). This covers clique separators, and the minimal ones that are a clique but for one
vertex. The candidates are the separators of a given tree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from random import Random

from lrdecomp.decomposition.orderings.exact.minor import Minor
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.trees.clique_tree import CliqueTree

_Contractions = list[tuple[int, int]]

_ATTEMPTS = 2  # at routing the missing edges of one separator, each in another random order
_MAX_REACH = 300  # vertices in the search for one route; long routes seldom leave room for the rest


def cut_off(
    minor: Minor, tree: CliqueTree, bound: int, random: Random, budget: Budget
) -> Iterator[Minor | list[frozenset[int]]]:
    """Cut from ``minor`` what lies beyond the safe separators of its ``tree``, from the leaves up.

    Yields each side that goes: its bags if their width is within ``bound``, a lower bound on the
    treewidth, and otherwise a minor of its own. In the first case the side need not be a minor, so
    only its own contraction has to be found.
    """
    tree = tree.rerooted(max(range(len(tree.bags)), key=lambda bag: len(tree.bags[bag])))
    below: dict[int, tuple[set[int], list[frozenset[int]], int]] = {}
    for node in tree.postorder[:-1]:
        if budget.exhausted:
            return
        side, bags, size = set(tree.residuals[node]), [tree.bags[node]], len(tree.bags[node])
        for child in tree.children[node]:
            other, others, other_size = below.pop(child, (set(), [], 0))
            if len(other) > len(side):  # The smaller is the one to copy.
                side, bags, other, others = other, others, side, bags
            side |= other
            bags += others
            size = max(size, other_size)
        below[node] = side, bags, size
        separator = tree.separators[node]
        inner = _route(minor, separator, side.__contains__, random, budget)
        if inner is None:
            continue
        if size <= bound + 1:
            yield bags
        elif (atom := _atom(minor, separator, side, random, budget)) is not None:
            yield atom
        else:
            continue
        del below[node]
        for vertex, target in inner:
            minor.contract(vertex, target)
        for vertex in side.difference(vertex for vertex, _ in inner):
            minor.delete(vertex)


def _atom(
    minor: Minor, separator: frozenset[int], side: set[int], random: Random, budget: Budget
) -> Minor | None:
    """``side`` with its separator as a clique, if the rest of ``minor`` contracts to that."""
    outer = _route(minor, separator, lambda vertex: vertex not in side, random, budget)
    if outer is None:
        return None
    atom = minor.induced({*side, *separator, *(vertex for vertex, _ in outer)})
    budget.spend(len(atom) + atom.edge_count / 4)
    for vertex, target in outer:
        atom.contract(vertex, target)
    return atom


def _route(
    minor: Minor,
    separator: frozenset[int],
    usable: Callable[[int], bool],
    random: Random,
    budget: Budget,
) -> _Contractions | None:
    """Contractions of ``usable`` vertices that make ``separator`` a clique, if any are found.

    Each missing edge takes a shortest path, which goes to the end that misses more edges.
    """
    neighbours = minor.neighbours
    for _ in range(_ATTEMPTS):
        budget.spend(3 + len(separator) * (1 + len(separator) / 20))
        missing = {end: set(separator - neighbours[end] - {end}) for end in sorted(separator)}
        owners = {end: end for end in missing}
        contractions: _Contractions = []
        while ends := [end for end, others in missing.items() if others]:
            start = max(ends, key=lambda end: len(missing[end]) + 2 * random.random())
            path = _shortest_path(minor, owners, start, missing[start], usable, budget)
            if not path:
                break
            for vertex in path:
                owners[vertex] = start
                contractions.append((vertex, start))
                for end in missing[start].intersection(map(owners.get, neighbours[vertex])):
                    missing[start].remove(end)
                    missing[end].remove(start)
        else:
            return contractions
    return None


def _shortest_path(
    minor: Minor,
    owners: dict[int, int],
    start: int,
    goals: set[int],
    usable: Callable[[int], bool],
    budget: Budget,
) -> list[int]:
    """Free vertices that lead from what ``start`` owns to what one of ``goals`` does, or none."""
    queue = [vertex for vertex, owner in owners.items() if owner == start]
    previous: dict[int, int] = {}
    budget.spend(3 + len(owners) / 6)
    for vertex in queue:
        budget.spend(0.7 + len(minor.neighbours[vertex]) / 6)
        for other in sorted(minor.neighbours[vertex]):
            if other not in owners:
                if other not in previous and usable(other) and len(previous) < _MAX_REACH:
                    previous[other] = vertex
                    queue.append(other)
            elif owners[other] in goals:
                path = []
                while vertex in previous:
                    path.append(vertex)
                    vertex = previous[vertex]
                return path[::-1]
    return []
