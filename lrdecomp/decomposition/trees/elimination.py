"""From an elimination ordering to the tree of maximal cliques of its chordal completion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.errors import TooLargeError
from lrdecomp.memory import collector_paused

# A frozenset spends up to 100 bytes on a member: 1 GB at this size.
MAX_BAG_ENTRIES = 10_000_000


def eliminate(graph: Graph, order: Sequence[int]) -> Iterator[set[int]]:
    """For each step, the neighbours of the vertex eliminated, named by the steps they go at.

    Eliminating a vertex joins all its remaining neighbours. It is enough to hand them to the one
    that goes first, its parent in the elimination tree, which makes the time linear in the filled
    graph (Rose, Tarjan and Lueker, "Algorithmic aspects of vertex elimination on graphs", 1976).

    >>> square = Graph.from_cliques("abcd", ["ab", "bc", "cd", "da"])
    >>> list(eliminate(square, [0, 1, 2, 3]))
    [{1, 3}, {2, 3}, {3}, set()]
    """
    step_of = [0] * len(order)
    for step, vertex in enumerate(order):
        step_of[vertex] = step
    inherited: dict[int, set[int]] = {}
    for step, vertex in enumerate(order):
        checkpoint()
        later = inherited.pop(step, set())
        later.discard(step)
        later.update([step_of[other] for other in graph.adjacency[vertex] if step_of[other] > step])
        if later:
            inherited.setdefault(min(later), set()).update(later)
        yield later


@collector_paused()
def clique_tree(graph: Graph, order: Sequence[int], ordering: str) -> CliqueTree:
    """The clique tree for ``order``, a permutation of the vertex indices, named ``ordering``.

    Bag 0 is the root and holds the vertex eliminated last; every bag comes after its parent. Other
    components hang from the root by empty separators. The time is linear in the filled graph
    (Blair and Peyton, "An introduction to chordal graphs and clique trees", 1993).
    """
    if not order:
        return CliqueTree(graph, (frozenset(),), (None,), ordering, ())
    cliques, clique_of, parent_steps = _maximal_cliques(graph, order, ordering)

    labels = [graph.vertices[vertex] for vertex in order]
    bag_of: dict[int, int] = {}
    bags: list[frozenset[Vertex]] = []
    parents: list[int | None] = []
    for step in reversed(range(len(order))):
        clique = clique_of[step]
        if clique in bag_of:
            continue
        checkpoint()
        # This is the clique's last step, so the elimination tree leaves it here for its parent.
        parent_step = parent_steps[step]
        if parent_step is not None:
            parents.append(bag_of[clique_of[parent_step]])
        else:
            parents.append(0 if bags else None)
        bag_of[clique] = len(bags)
        bags.append(frozenset([labels[member] for member in cliques[clique]]))
    return CliqueTree(graph, tuple(bags), tuple(parents), ordering, tuple(labels))


def tree_of_labels(graph: Graph, labels: Iterable[Vertex], ordering: str) -> CliqueTree:
    """The same, for an order of the labels."""
    return clique_tree(graph, [graph.index[label] for label in labels], ordering)


def _maximal_cliques(
    graph: Graph, order: Sequence[int], ordering: str
) -> tuple[list[tuple[int, ...]], list[int], list[int | None]]:
    """The maximal cliques, the one each step belongs to, and the elimination tree, all in steps.

    A step's clique is its vertex and the later neighbours. It fails to be maximal exactly when it
    equals the later neighbours of a child, and since it contains those, comparing sizes tells.
    """
    cliques: list[tuple[int, ...]] = []
    clique_of: list[int] = []
    parent_steps: list[int | None] = []
    largest_child: dict[int, tuple[int, int]] = {}  # step -> (later neighbours, clique)
    entries = 0
    for step, later in enumerate(eliminate(graph, order)):
        child_size, clique = largest_child.pop(step, (0, 0))
        if child_size != len(later) + 1:
            clique = len(cliques)
            cliques.append((step, *later))
            entries += len(later) + 1
            if entries > MAX_BAG_ENTRIES:
                raise TooLargeError(
                    f"ordering {ordering!r}: the bags pass the limit of {MAX_BAG_ENTRIES:,} "
                    f"entries in all, at width {max(map(len, cliques)) - 1:,} or more"
                )
        clique_of.append(clique)
        parent = min(later, default=None)
        parent_steps.append(parent)
        if parent is not None and len(later) > largest_child.get(parent, (0, 0))[0]:
            largest_child[parent] = len(later), clique
    return cliques, clique_of, parent_steps
