"""Walks over a rooted tree that is given by each node's parent. All are linear and iterative."""

from __future__ import annotations

from collections.abc import Sequence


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


def postorder_from(root: int, children: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """The nodes under ``root``, depth first, each after its children.

    >>> postorder_from(0, [(1, 2), (3,), (), ()])
    (3, 1, 2, 0)
    """
    mirrored = [siblings[::-1] for siblings in children]
    return preorder_from(root, mirrored)[::-1]
