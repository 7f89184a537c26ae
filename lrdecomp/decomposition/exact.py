"""An ordering of least width, for graphs that are small once the safe reductions have run."""

from __future__ import annotations

from collections.abc import Iterator

from lrdecomp.decomposition.elimination import clique_tree
from lrdecomp.decomposition.graph import Graph
from lrdecomp.decomposition.greedy import min_fill_ordering
from lrdecomp.decomposition.lower_bounds import minor_min_width
from lrdecomp.decomposition.reductions import reduce_graph
from lrdecomp.errors import TooLargeError

MAX_EXACT_VERTICES = 26
"""The vertices in a component that the safe reductions leave."""

MAX_EXACT_STEPS = 300_000_000
"""The pairs of vertex sets that are compared to decide one width of one component."""


def exact_ordering(graph: Graph) -> list[int]:
    """An ordering whose width is the treewidth. Exponential in the largest irreducible component.

    Raises:
        TooLargeError: A component passes ``MAX_EXACT_VERTICES`` or ``MAX_EXACT_STEPS``.

    >>> utilities = Graph.from_cliques("abcxyz", [a + x for a in "abc" for x in "xyz"])
    >>> clique_tree(utilities, exact_ordering(utilities), "exact").width
    3
    """
    reduction = reduce_graph(graph, minor_min_width(graph))
    size = max((len(kernel.vertices) for kernel in reduction.kernels), default=0)
    if size > MAX_EXACT_VERTICES:
        raise TooLargeError(
            f"ordering 'exact': a component keeps {size:,} vertices after the safe reductions, "
            f"and the limit is {MAX_EXACT_VERTICES}; 'best' suits any graph"
        )
    order, bound = list(reduction.eliminated), reduction.bound
    for kernel in reduction.kernels:
        kernel_order, bound = narrowest_ordering(kernel, bound)
        order += [kernel.vertices[vertex] for vertex in kernel_order]
    return order


def narrowest_ordering(graph: Graph, bound: int) -> tuple[list[int], int]:
    """The least width from ``bound`` up that a connected graph allows, after an ordering for it."""
    greedy = min_fill_ordering(graph)
    greedy_width = clique_tree(graph, greedy, "exact").width
    for width in range(bound, greedy_width):
        if (order := _ordering_within(graph, width)) is not None:
            return order, width
    return greedy, max(bound, greedy_width)


def _ordering_within(graph: Graph, width: int) -> list[int] | None:
    """An ordering of at most ``width``, or None. Vertex sets are bit masks.

    A block is a connected set that can be eliminated within the width. It consists of its last
    vertex and of smaller blocks that touch that vertex but not each other. Building up from those
    meets only the sets that succeed, which are few (Tamaki, "Positive-instance driven dynamic
    programming for treewidth", 2017).
    """
    size = len(graph.vertices)
    adjacent = [sum(1 << other for other in others) for others in graph.adjacency]
    # Any one vertex can be left for last, so no block need hold the one with the most neighbours.
    spared = 1 << max(range(size), key=lambda vertex: adjacent[vertex].bit_count())
    # For each vertex, the unions of blocks that it could complete: members -> (border, order).
    unions: list[dict[int, tuple[int, tuple[int, ...]]]] = [{0: (0, ())} for _ in range(size)]
    stack: list[tuple[int, int, tuple[int, ...]]] = [
        (1 << vertex, adjacent[vertex], (vertex,))
        for vertex in range(size)
        if adjacent[vertex].bit_count() <= width and 1 << vertex != spared
    ]
    seen = set()
    steps = 0
    while stack:
        block, border, order = stack.pop()
        if size - len(order) <= width + 1:
            return [*order, *(vertex for vertex in range(size) if not block >> vertex & 1)]
        closed = block | border
        for vertex in _members(border & ~spared):
            steps += len(unions[vertex])
            extended = {
                members | block: (border | others, earlier + order)
                for members, (others, earlier) in unions[vertex].items()
                if not members & closed and (border | others).bit_count() <= width + 1
            }
            for members, (others, earlier) in extended.items():
                grown = members | 1 << vertex
                around = (others | adjacent[vertex]) & ~grown
                if around.bit_count() <= width and grown not in seen:
                    seen.add(grown)
                    stack.append((grown, around, (*earlier, vertex)))
                unions[vertex][members] = others, earlier
        if steps > MAX_EXACT_STEPS:
            raise TooLargeError(
                f"ordering 'exact': deciding width {width} on {size} vertices passes the limit of "
                f"{MAX_EXACT_STEPS:,} steps; 'best' suits any graph"
            )
    return None


def _members(mask: int) -> Iterator[int]:
    return (vertex for vertex in range(mask.bit_length()) if mask >> vertex & 1)
