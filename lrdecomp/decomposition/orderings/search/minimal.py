"""The removal of needless fill from a chordal completion."""

from __future__ import annotations

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.greedy import mcs_ordering
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import clique_tree


def without_needless_fill(tree: CliqueTree, budget: Budget) -> CliqueTree:
    """A tree whose fill is part of ``tree``'s, and inclusion-minimal if the budget lasts.

    A chordal graph stays chordal without an edge exactly when the common neighbours of its ends
    form a clique, and a completion is minimal when no single fill edge can go (Rose, Tarjan and
    Lueker, "Algorithmic aspects of vertex elimination on graphs", 1976). A test takes O(w²) time
    at width w, after one intersection, and a removal calls for O(w) more tests.

    >>> path = Graph.from_cliques("abc", ["ab", "bc"])
    >>> tree = clique_tree(path, [1, 0, 2], "custom")
    >>> tree.fill_edges, without_needless_fill(tree, Budget(1)).fill_edges
    ((('a', 'c'),), ())
    """
    if budget.exhausted:
        return tree
    graph = tree.graph
    pending = [(graph.index[first], graph.index[second]) for first, second in tree.fill_edges]
    budget.spend(2 * len(pending) + graph.edge_count)
    neighbours = [set(adjacent) for adjacent in graph.adjacency]
    for first, second in pending:
        neighbours[first].add(second)
        neighbours[second].add(first)
    needed: set[tuple[int, int]] = set()
    removed = False
    while pending and not budget.exhausted:
        first, second = edge = pending.pop()
        common = neighbours[first] & neighbours[second]
        budget.spend(2 + len(common) / 8)
        if any(len(common - neighbours[other]) > 1 for other in common):
            needed.add(edge)
            continue
        budget.spend(len(common) * (1 + len(common) / 50))
        neighbours[first].remove(second)
        neighbours[second].remove(first)
        removed = True
        # Only these edges lose a common neighbour, so only they can have become needless.
        freed = needed & {(min(end, other), max(end, other)) for end in edge for other in common}
        needed -= freed
        pending.extend(sorted(freed))
    if not removed:
        return tree
    completion = Graph(graph.vertices, tuple(tuple(sorted(adjacent)) for adjacent in neighbours))
    return clique_tree(graph, mcs_ordering(completion), tree.ordering)
