"""A user's own ordering: a vertex sequence, bags without a tree, or a whole tree."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree
from lrdecomp.errors import CheckError, InputError, brief


def custom_tree(graph: Graph, given: object, ordering: str) -> CliqueTree:
    """The valid tree of ``graph``, named ``ordering``, that ``given`` stands for.

    Labels may be collections themselves. Whatever lists each vertex once is a vertex sequence.

    >>> path = Graph.from_cliques("abcd", ["ab", "bc", "cd"])
    >>> custom_tree(path, [{"a", "b"}, {"c", "d"}, {"b", "c"}], "custom").parents
    (None, 2, 0)
    """
    if isinstance(given, CliqueTree):
        given.validate(graph)
        if given.graph != graph:  # Its elimination order need not give these bags here.
            given = replace(given, graph=graph, elimination_order=None)
        return given if given.ordering == ordering else replace(given, ordering=ordering)
    if not isinstance(given, Iterable):
        raise InputError(f"ordering: expected a sequence of vertices or bags, got {brief(given)}")
    items = list(given)
    unordered = isinstance(given, set | frozenset)
    if _are_bags(graph, items):
        bags = [sorted({_vertex_index(graph, k, v) for v in bag}) for k, bag in enumerate(items)]
        return joined_tree(graph, sorted(bags) if unordered else bags, ordering)
    if unordered:
        raise InputError("ordering: a set has no order; give a sequence of vertices")
    return clique_tree(graph, _permutation(graph, items), ordering)


def _are_bags(graph: Graph, items: Sequence[Vertex]) -> bool:
    if not items or not all(
        isinstance(item, Collection) and not isinstance(item, str | bytes) for item in items
    ):
        return False
    labels = [item for item in items if item in graph]
    if len(items) == len(set(labels)) == len(graph.vertices):
        return False
    return not labels or all(member in graph for item in items for member in item)


def _permutation(graph: Graph, sequence: Iterable[Vertex]) -> list[int]:
    """The indices of a vertex sequence, which must hold each vertex once."""
    positions: dict[int, int] = {}
    for position, label in enumerate(sequence):
        if positions.setdefault(_vertex_index(graph, position, label), position) != position:
            raise InputError(f"ordering[{position}]: vertex {brief(label)} appears twice")
    for vertex, label in enumerate(graph.vertices):
        if vertex not in positions:
            raise InputError(f"ordering: vertex {brief(label)} is missing")
    return list(positions)


def _vertex_index(graph: Graph, position: int, label: Vertex) -> int:
    if label not in graph:
        raise InputError(f"ordering[{position}]: {brief(label)} is not a vertex of the graph")
    return graph.index[label]


def joined_tree(graph: Graph, bags: Sequence[list[int]], ordering: str) -> CliqueTree:
    """The validated tree on bags of vertex indices."""
    labelled = [[graph.vertices[vertex] for vertex in bag] for bag in bags]
    try:
        return CliqueTree.from_bags(graph, labelled, _join(len(graph.vertices), bags), ordering)
    except CheckError as error:
        raise CheckError(f"ordering: no tree on these bags decomposes the graph; {error}") from None


def _join(vertex_count: int, bags: Sequence[list[int]]) -> list[int | None]:
    """Parents that have the running intersection property, if any do. Bag 0 is the root.

    This is maximum cardinality search on a hypergraph (Tarjan and Yannakakis, 1984): always take
    a bag with the most vertices seen, and hang it from the bag that showed the latest of them.
    Takes O(s log s) time for s entries in all.
    """
    holders: list[list[int]] = [[] for _ in range(vertex_count)]
    for number, bag in enumerate(bags):
        for vertex in bag:
            holders[vertex].append(number)
    parents: list[int | None] = [None, *[0] * (len(bags) - 1)]
    seen_counts = dict.fromkeys(range(len(bags)), 0)  # for the bags not yet taken
    heap = [(0, number) for number in seen_counts]
    while seen_counts:
        checkpoint()
        _, number = heapq.heappop(heap)
        if seen_counts.pop(number, None) is None:
            continue
        for vertex in bags[number]:
            for other in holders[vertex]:
                if other in seen_counts:
                    parents[other] = number
                    seen_counts[other] += 1
                    heapq.heappush(heap, (-seen_counts[other], other))
            holders[vertex].clear()
    return parents
