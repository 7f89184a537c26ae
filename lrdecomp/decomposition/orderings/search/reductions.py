"""Safe reductions: eliminations that some ordering of least width begins with.

The rules are from Bodlaender, Koster and van den Eijkhof, "Preprocessing rules for triangulation
of probabilistic networks" (2005).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.greedy import MinFill
from lrdecomp.decomposition.trees.traversal import reach


@dataclass(frozen=True)
class Reduction:
    """A graph's treewidth is the largest of ``bound`` and the treewidths of ``kernels``.

    Attributes
    ----------
    eliminated
        The indices of the vertices that go first, in order.
    kernels
        The components of what is left, labelled by their indices in the whole graph.
    bound
        A lower bound on the treewidth, and an upper bound on the width so far.
    """

    eliminated: tuple[int, ...]
    kernels: tuple[Graph, ...]
    bound: int


def reduce_graph(graph: Graph, bound: int) -> Reduction:
    """Eliminate what is safe to, given a lower ``bound`` on the treewidth.

    A vertex whose neighbours form a clique is simplicial, and always safe. If all but one do, its
    elimination is a contraction, and safe when its degree is within the bound. The complexity is
    that of min-fill on the vertices eliminated.

    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> reduce_graph(square, 1).kernels, reduce_graph(square, 2).kernels
    ((Graph(vertices=4, edges=4),), ())
    """
    state = MinFill(graph)
    remaining = dict(enumerate(state.neighbours))
    eliminated = []
    tried_bound = None
    while tried_bound != bound:  # A higher bound may free vertices that were passed over.
        tried_bound = bound
        queue = deque(remaining)
        while queue:
            checkpoint()
            vertex = queue.popleft()
            if vertex in remaining and _is_safe(state, vertex, bound):
                bound = max(bound, len(remaining.pop(vertex)))
                eliminated.append(vertex)
                queue.extend(sorted(state.eliminate(vertex)))
    kernels = []
    for start in list(remaining):
        if start in remaining:
            component = sorted(reach(start, remaining.__getitem__))
            kernels.append(labelled_graph({vertex: remaining.pop(vertex) for vertex in component}))
    return Reduction(tuple(eliminated), tuple(kernels), bound)


def labelled_graph(neighbours: Mapping[int, Collection[int]]) -> Graph:
    """The graph whose labels are the keys, each adjacent to the labels that it maps to."""
    index = {label: position for position, label in enumerate(neighbours)}
    adjacency = [tuple(sorted(map(index.__getitem__, others))) for others in neighbours.values()]
    return Graph(tuple(neighbours), tuple(adjacency))


def _is_safe(state: MinFill, vertex: int, bound: int) -> bool:
    adjacent, fill = state.neighbours[vertex], state.fill[vertex]
    if fill == 0:
        return True
    # Almost simplicial: a single neighbour is an end of every missing edge.
    return fill < len(adjacent) <= bound and any(
        len(adjacent - state.neighbours[other]) - 1 == fill for other in adjacent
    )
