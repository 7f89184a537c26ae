"""The chordal completion that a tree stands for: its fill, and the elimination that builds it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.decomposition.trees.printing import format_vertices
from lrdecomp.errors import check_limit
from lrdecomp.room import memory_budget

if TYPE_CHECKING:
    from lrdecomp.decomposition.trees.clique_tree import CliqueTree

# A fill edge as a pair of indices and a pair of labels, and again in a networkx graph or two sets.
_BYTES_PER_FILL_EDGE = 300


@dataclass(frozen=True)
class EliminationStep:
    """The removal of one vertex. All three attributes are in the graph's labels and vertex order.

    Attributes
    ----------
    vertex
        The vertex that goes.
    neighbours
        Its neighbours in the completion that have not gone yet.
    fill_edges
        The edges still missing for the vertex and those neighbours to be a clique.
    """

    vertex: Vertex
    neighbours: tuple[Vertex, ...]
    fill_edges: tuple[tuple[Vertex, Vertex], ...]

    def __str__(self) -> str:
        fill = format_vertices([f"{first}-{second}" for first, second in self.fill_edges])
        return f"{self.vertex}: neighbours {format_vertices(self.neighbours)}, fill {fill}"


def fill_pairs(tree: CliqueTree) -> list[tuple[int, int]]:
    """The fill edges as sorted pairs of vertex indices.

    Linear in the filled graph, and a sort: a pair is met only in the highest bag that holds it,
    where at least one of the two is in the residual.
    """
    check_limit(
        "the number of fill edges", tree.fill_count, memory_budget() // _BYTES_PER_FILL_EDGE
    )
    index, adjacency = tree.graph.index, tree.graph.adjacency
    pairs = []
    for bag, residual in zip(tree.bags, tree.residuals, strict=True):
        partners = {index[label] for label in bag}
        for vertex in map(index.__getitem__, residual):
            partners.remove(vertex)
            for other in partners.difference(adjacency[vertex]):
                pairs.append((min(vertex, other), max(vertex, other)))
    return sorted(pairs)


def perfect_order(tree: CliqueTree) -> tuple[Vertex, ...]:
    """The residuals from the leaves up. A vertex's later neighbours then lie in its highest bag."""
    key = tree.graph.index.__getitem__
    return tuple(label for bag in tree.postorder for label in sorted(tree.residuals[bag], key=key))


def is_perfect_order(tree: CliqueTree, order: Sequence[Vertex]) -> bool:
    """Whether eliminating all vertices in ``order`` joins only pairs that share a bag.

    That is so when each vertex's later neighbours lie in one bag with it. Then, and only then, the
    most later vertices that one bag gives each vertex add up to the edges of the completion, so
    sorting the bags is enough and no edge is listed.
    """
    step_of = {label: step for step, label in enumerate(order)}
    most_later = [0] * len(order)
    for bag in tree.bags:
        for later, step in enumerate(sorted(map(step_of.__getitem__, bag), reverse=True)):
            most_later[step] = max(most_later[step], later)
    return sum(most_later) == tree.graph.edge_count + tree.fill_count


def elimination_steps(tree: CliqueTree) -> Iterator[EliminationStep]:
    """The steps of ``tree.order``, each in O(w²) time at width w, and the sorting of its fill."""
    graph, labels = tree.graph, tree.graph.vertices
    neighbours = [list(adjacent) for adjacent in graph.adjacency]
    pending: dict[int, set[int]] = {}  # the fill still to add, under the lower of its two ends
    for first, second in fill_pairs(tree):
        neighbours[first].append(second)
        neighbours[second].append(first)
        pending.setdefault(first, set()).add(second)
    gone = [False] * len(labels)
    for vertex in map(graph.index.__getitem__, tree.order):
        gone[vertex] = True
        remaining = sorted(other for other in neighbours[vertex] if not gone[other])
        clique = {vertex, *remaining}
        fill: list[tuple[Vertex, Vertex]] = []
        for first in sorted(member for member in clique if member in pending):
            added = pending[first] & clique
            pending[first] -= added
            fill += [(labels[first], labels[second]) for second in sorted(added)]
        yield EliminationStep(
            labels[vertex], tuple(labels[other] for other in remaining), tuple(fill)
        )
