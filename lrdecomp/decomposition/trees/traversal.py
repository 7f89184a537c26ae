"""Walks over a graph, or a tree given by each node's parent. All are linear and iterative."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence


def children_of(parents: Sequence[int | None]) -> tuple[tuple[int, ...], ...]:
    """The children of each node, in increasing order.

    >>> children_of([None, 0, 0, 1])
    ((1, 2), (3,), (), ())
    """
    children: list[list[int]] = [[] for _ in parents]
    for node, parent in enumerate(parents):
        if parent is not None:
            children[parent].append(node)
    return tuple(map(tuple, children))


def preorder_from(root: int, children: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """The nodes under ``root``, depth first, each before its children.

    >>> preorder_from(0, [(1, 2), (3,), (), ()])
    (0, 1, 3, 2)
    """
    order = []
    stack = [root]
    while stack:
        node = stack.pop()
        order.append(node)
        stack.extend(reversed(children[node]))
    return tuple(order)


def reach(start: int, neighbours: Callable[[int], Iterable[int]]) -> dict[int, int | None]:
    """The nodes that ``start`` leads to, breadth first, each with the one it was reached from."""
    sources: dict[int, int | None] = {start: None}
    queue = [start]
    for node in queue:
        for other in neighbours(node):
            if other not in sources:
                sources[other] = node
                queue.append(other)
    return sources


def parents_from(root: int, count: int, edges: Iterable[Sequence[int]]) -> tuple[int | None, ...]:
    """The parent of each of ``count`` nodes, when the tree with these edges hangs from ``root``.

    >>> parents_from(2, 3, [(0, 1), (1, 2)])
    (1, 2, None)
    """
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for first, second in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    return tuple(map(reach(root, neighbours.__getitem__).get, range(count)))


def edges_of(parents: Sequence[int | None]) -> list[tuple[int, int]]:
    """Each edge as a parent and its child, in the order of the children.

    >>> edges_of([1, None, 0])
    [(1, 0), (0, 2)]
    """
    return [(parent, child) for child, parent in enumerate(parents) if parent is not None]
