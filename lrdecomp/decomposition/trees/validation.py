"""The check that bags form a tree decomposition. It trusts nothing about how they were made."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.trees.traversal import children_of, preorder_from
from lrdecomp.documents import is_integer
from lrdecomp.errors import CheckError, InputError, brief


def read_bags(bags: object) -> tuple[frozenset[Vertex], ...]:
    if not isinstance(bags, Iterable):
        raise InputError(f"bags: expected a sequence of bags, got {brief(bags)}")
    frozen = []
    for number, bag in enumerate(bags):
        try:
            frozen.append(frozenset(bag))
        except TypeError:
            raise InputError(
                f"bags[{number}]: expected a collection of vertices, got {brief(bag)}"
            ) from None
    return tuple(frozen)


def read_parents(parents: object) -> tuple[int | None, ...]:
    if not isinstance(parents, Iterable):
        raise InputError(f"parents: expected a sequence of bag indices, got {brief(parents)}")
    indices = []
    for number, parent in enumerate(parents):
        if not (parent is None or is_integer(parent)):
            raise InputError(
                f"parents[{number}]: expected a bag index or None, got {brief(parent)}"
            )
        indices.append(None if parent is None else int(parent))
    return tuple(indices)


def check_decomposition(
    graph: Graph, bags: Sequence[frozenset[Vertex]], parents: Sequence[int | None]
) -> None:
    """Raise ``CheckError`` unless the bags form a tree decomposition of ``graph``.

    The three properties are those of Robertson and Seymour, "Graph minors II" (1986):

    - vertex coverage: the bags hold all vertices of the graph, and nothing else;
    - running intersection: the bags that hold a vertex are connected in the tree;
    - edge coverage: both ends of each edge share a bag.

    The time is linear in the graph and the bags.
    """
    if len(parents) != len(bags):
        raise CheckError(f"not a tree: {len(bags)} bags but {len(parents)} parents")
    for bag, parent in enumerate(parents):
        if parent is not None and not 0 <= parent < len(bags):
            raise CheckError(f"not a tree: the parent {brief(parent)} of bag {bag} is not a bag")
    roots = [bag for bag, parent in enumerate(parents) if parent is None]
    if not roots:
        raise CheckError("not a tree: no bag is the root")
    if len(roots) > 1:
        raise CheckError(f"not a tree: bags {roots[0]} and {roots[1]} are both roots")
    reached = preorder_from(roots[0], children_of(parents))
    if len(reached) < len(bags):
        stray = min(set(range(len(bags))).difference(reached))
        raise CheckError(f"not a tree: the ancestors of bag {stray} run in a cycle")
    if flaw := find_flaw(graph, bags, parents):
        raise CheckError(flaw[0])


def find_flaw(
    graph: Graph,
    bags: Sequence[frozenset[Vertex]],
    parents: Sequence[int | None],
    count_from: int = 0,
) -> tuple[str, int | None] | None:
    """The first property that fails and the bag to look at, if any; None if all three hold.

    ``parents`` must be a tree. The cause calls the first bag ``count_from``.

    >>> find_flaw(Graph.from_cliques("ab", []), [frozenset("a")], [None])
    ("vertex coverage fails: vertex 'b' is in no bag", None)
    """
    # For each vertex, the bags that hold it while their parent does not: one for each subtree.
    tops: dict[Vertex, list[int]] = {label: [] for label in graph.vertices}
    for number, (bag, parent) in enumerate(zip(bags, parents, strict=True)):
        checkpoint()
        residual = bag if parent is None else bag - bags[parent]
        if foreign := [brief(label) for label in residual if label not in tops]:
            return (
                f"vertex coverage fails: bag {number + count_from} holds {min(foreign)}, "
                "which is not a vertex of the graph",
                number,
            )
        for label in residual:
            tops[label].append(number)
    for label, top in tops.items():
        if not top:
            return f"vertex coverage fails: vertex {brief(label)} is in no bag", None
        if len(top) > 1:
            return (
                f"running intersection fails: vertex {brief(label)} is in bags "
                f"{top[0] + count_from} and {top[1] + count_from} "
                "but not in every bag between them",
                top[1],
            )
    # Two subtrees meet exactly when one holds the top of the other.
    for first, second in graph.edges():
        if first not in bags[tops[second][0]] and second not in bags[tops[first][0]]:
            return (
                f"edge coverage fails: no bag holds both {brief(first)} and {brief(second)}",
                tops[first][0],
            )
    return None
