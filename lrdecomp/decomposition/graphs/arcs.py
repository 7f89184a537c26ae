"""A graph as its source lists it, with the directions that moralising needs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from math import comb
from typing import Any

from lrdecomp.decomposition.graphs.graph import MAX_EDGES, MAX_VERTICES, Graph, Vertex
from lrdecomp.errors import InputError, check_limit


@dataclass(frozen=True)
class Arcs:
    """Labels, and pairs of positions among them, which may be iterated only once.

    Attributes
    ----------
    directed
        Whether a pair can be taken to run from a parent to its child.
    """

    vertices: Sequence[Vertex]
    pairs: Iterable[tuple[int, int]]
    directed: bool

    @classmethod
    def of_networkx(cls, graph: Any) -> Arcs:
        index = {label: position for position, label in enumerate(graph)}
        pairs = ((index[tail], index[head]) for tail, head in graph.edges())
        return cls(list(index), pairs, graph.is_directed())

    @classmethod
    def of_matrix(cls, matrix: Any, first_label: int = 0, directed: bool = True) -> Arcs:
        """A nonzero entry is an arc from its row to its column."""
        check_square(matrix.shape)
        labels = range(first_label, first_label + matrix.shape[0])
        return cls(labels, zip(*matrix.nonzero(), strict=True), directed)

    def graph(self, moralise: bool = False) -> Graph:
        """The undirected graph; with ``moralise``, every two parents of a vertex are joined too.

        >>> list(Arcs("abc", [(0, 2), (1, 2)], directed=True).graph(moralise=True).edges())
        [('a', 'b'), ('a', 'c'), ('b', 'c')]
        """
        if not moralise:
            return Graph.from_indices(self.vertices, self.pairs)
        if not self.directed:
            raise InputError("moralise: the graph is not directed, so no vertex has parents")
        families = [{child} for child in range(len(self.vertices))]
        for parent, child in self.pairs:
            families[child].add(parent)
        return Arcs.of_scopes(self.vertices, families).graph()

    @classmethod
    def of_scopes(cls, vertices: Sequence[Vertex], scopes: Sequence[set[int]]) -> Arcs:
        """Every two positions that share a scope are a pair."""
        count = sum(comb(len(scope), 2) for scope in scopes)
        check_limit("graph: the number of edges", count, MAX_EDGES)
        return cls(vertices, chain.from_iterable(combinations(s, 2) for s in scopes), False)


def check_square(shape: tuple[int, ...]) -> None:
    """Refuse the shape of a matrix that is no graph, or too large a one."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"graph: expected a square matrix, got shape {shape}")
    # Like a file's header, a shape costs nothing to claim.
    check_limit("graph: the number of rows", shape[0], MAX_VERTICES)
