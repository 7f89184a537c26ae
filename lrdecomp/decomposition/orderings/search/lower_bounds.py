"""Lower bounds on the treewidth of any graph.

Treewidth is at least the least degree, and does not grow in a subgraph or a minor. Surveyed in
Bodlaender and Koster, "Treewidth computations II. Lower bounds" (2011). Like the width of its
tree, each bound is −1 on the empty graph.
"""

from __future__ import annotations

import heapq

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph


def lower_bound(graph: GraphLike) -> int:
    """A width that no tree decomposition of ``graph`` goes below.

    It is the larger of ``degeneracy`` and ``minor_min_width``, and takes their time.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.

    Examples
    --------
    >>> import networkx
    >>> lower_bound(networkx.petersen_graph())
    4
    """
    graph = as_graph(graph)
    return max(degeneracy(graph), minor_min_width(graph))


def degeneracy(graph: GraphLike) -> int:
    """The largest least degree of a subgraph. Linear time, by igraph's core decomposition.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.

    Examples
    --------
    >>> import networkx
    >>> degeneracy(networkx.grid_2d_graph(5, 5))
    2
    """
    return max(as_graph(graph).to_igraph().coreness(), default=-1)


def minor_min_width(graph: GraphLike) -> int:
    """The largest least degree met while contracting a vertex of least degree into a neighbour.

    The neighbour is one of least degree too (Gogate and Dechter, "A complete anytime algorithm for
    treewidth", 2004). On n vertices and m edges, a result b takes O(n·b·log n + m) time.

    Parameters
    ----------
    graph
        Anything that ``as_graph`` takes.

    Examples
    --------
    >>> import networkx
    >>> minor_min_width(networkx.grid_2d_graph(5, 5))
    4
    """
    neighbours = {vertex: set(others) for vertex, others in enumerate(as_graph(graph).adjacency)}
    heap = [(len(adjacent), vertex) for vertex, adjacent in neighbours.items()]
    heapq.heapify(heap)
    bound = -1
    while len(neighbours) > bound + 1:
        degree, vertex = heapq.heappop(heap)
        if vertex not in neighbours or len(neighbours[vertex]) != degree:
            continue
        checkpoint()
        bound = max(bound, degree)
        adjacent = neighbours.pop(vertex)
        if not adjacent:
            continue
        _, target = min([(len(neighbours[other]), other) for other in adjacent])
        adjacent.remove(target)
        neighbours[target].remove(vertex)
        for other in adjacent:
            neighbours[other].remove(vertex)
            if target in neighbours[other]:
                heapq.heappush(heap, (len(neighbours[other]), other))
            neighbours[other].add(target)
        neighbours[target] |= adjacent
        heapq.heappush(heap, (len(neighbours[target]), target))
    return bound
