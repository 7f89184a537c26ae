"""The check that bags form a tree decomposition. It trusts nothing about how they were made."""

from __future__ import annotations

from collections.abc import Sequence

from lrdecomp.decomposition.graph import Graph, Vertex
from lrdecomp.decomposition.traversal import children_of, preorder_from
from lrdecomp.errors import CheckError, brief


def check_decomposition(
    graph: Graph, bags: Sequence[frozenset[Vertex]], parents: Sequence[int | None]
) -> None:
    """Raise :class:`CheckError` unless the bags form a tree decomposition of ``graph``.

    The three properties are those of Robertson and Seymour, "Graph minors II" (1986):

    - vertex coverage: the bags hold all vertices of the graph, and nothing else;
    - running intersection: the bags that hold a vertex are connected in the tree;
    - edge coverage: both ends of each edge share a bag.

    The time is linear in the graph and the bags.
    """
    _check_tree(len(bags), parents)
    tops = _top_bags(graph, bags, parents)
    for label, top in zip(graph.vertices, tops, strict=True):
        if not top:
            raise CheckError(f"vertex coverage fails: vertex {brief(label)} is in no bag")
        if len(top) > 1:
            raise CheckError(
                f"running intersection fails: vertex {brief(label)} is in bags {top[0]} and "
                f"{top[1]} but not in every bag between them"
            )
    # Two subtrees meet exactly when one holds the top of the other.
    top_bag = {label: bags[top[0]] for label, top in zip(graph.vertices, tops, strict=True)}
    for first, second in graph.edges():
        if first not in top_bag[second] and second not in top_bag[first]:
            raise CheckError(
                f"edge coverage fails: no bag holds both {brief(first)} and {brief(second)}"
            )


def _check_tree(bag_count: int, parents: Sequence[int | None]) -> None:
    if len(parents) != bag_count:
        raise CheckError(f"not a tree: {bag_count} bags but {len(parents)} parents")
    for bag, parent in enumerate(parents):
        if parent is not None and not 0 <= parent < bag_count:
            raise CheckError(f"not a tree: the parent {brief(parent)} of bag {bag} is not a bag")
    roots = [bag for bag, parent in enumerate(parents) if parent is None]
    if not roots:
        raise CheckError("not a tree: no bag is the root")
    if len(roots) > 1:
        raise CheckError(f"not a tree: bags {roots[0]} and {roots[1]} are both roots")
    reached = preorder_from(roots[0], children_of(parents))
    if len(reached) < bag_count:
        stray = min(set(range(bag_count)).difference(reached))
        raise CheckError(f"not a tree: the ancestors of bag {stray} run in a cycle")


def _top_bags(
    graph: Graph, bags: Sequence[frozenset[Vertex]], parents: Sequence[int | None]
) -> list[list[int]]:
    """For each vertex, the bags that hold it while their parent does not: one per subtree."""
    index = graph.index
    tops: list[list[int]] = [[] for _ in graph.vertices]
    for number, (bag, parent) in enumerate(zip(bags, parents, strict=True)):
        residual = bag if parent is None else bag - bags[parent]
        if foreign := [brief(label) for label in residual if label not in index]:
            raise CheckError(
                f"vertex coverage fails: bag {number} holds {min(foreign)}, "
                "which is not a vertex of the graph"
            )
        for label in residual:
            tops[index[label]].append(number)
    return tops
