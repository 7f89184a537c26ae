"""The immutable graph that the algorithms work on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from lrdecomp.deadline import checkpoint
from lrdecomp.errors import InputError, brief

if TYPE_CHECKING:
    import igraph
    import networkx

# Any hashable label. Not typed Hashable, so that callers get their own type back without a cast.
Vertex: TypeAlias = Any

# For a graph that is only described so far: by a file's header, a matrix's shape or an iterator.
MAX_VERTICES = 1_000_000
MAX_EDGES = 5_000_000


@dataclass(frozen=True, repr=False)
class Graph:
    """A simple undirected graph on labelled vertices. Build one with ``from_cliques``.

    Algorithms work on indices into ``vertices`` and break ties by them, so labels need not be
    comparable and no result depends on how they hash.

    Attributes
    ----------
    vertices
        The labels.
    adjacency
        For each vertex, the indices of its neighbours in increasing order.
    """

    vertices: tuple[Vertex, ...]
    adjacency: tuple[tuple[int, ...], ...]

    @classmethod
    def from_cliques(cls, vertices: Iterable[Vertex], cliques: Iterable[Iterable[Vertex]]) -> Graph:
        """The graph that joins every two vertices that share a clique. An edge is a clique too.

        Takes time quadratic in each clique, and the sorting of each vertex's neighbours.

        >>> graph = Graph.from_cliques("abcd", ["abc", "cd"])
        >>> list(graph.edges())
        [('a', 'b'), ('a', 'c'), ('b', 'c'), ('c', 'd')]
        """
        labels = tuple(vertices)
        index = _index_labels(labels)
        reached: list[list[int]] = [[] for _ in labels]
        for number, clique in enumerate(cliques):
            checkpoint()
            try:
                members = [index[label] for label in clique]
            except KeyError as error:
                label = brief(error.args[0])
                raise InputError(f"clique {number}: {label} is not a vertex") from None
            except TypeError:
                raise InputError(
                    f"clique {number}: expected a collection of vertices, got {brief(clique)}"
                ) from None
            for member in members:
                reached[member] += members
        return cls(labels, _simple_adjacency(reached))

    @classmethod
    def from_indices(cls, vertices: Iterable[Vertex], edges: Iterable[tuple[int, int]]) -> Graph:
        """The graph whose edges are pairs of positions in ``vertices``, which must be in range.

        >>> list(Graph.from_indices("abc", [(2, 0), (0, 2), (1, 1)]).edges())
        [('a', 'c')]
        """
        labels = tuple(vertices)
        # Every mention of a vertex shares one int object, which saves most of the memory.
        shared = list(_index_labels(labels).values())
        reached: list[list[int]] = [[] for _ in labels]
        for first, second in edges:
            reached[first].append(shared[second])
            reached[second].append(shared[first])
        return cls(labels, _simple_adjacency(reached))

    @cached_property
    def index(self) -> Mapping[Vertex, int]:
        """The position of each label in ``vertices``."""
        return _index_labels(self.vertices)

    @cached_property
    def edge_count(self) -> int:
        """The number of edges."""
        return sum(map(len, self.adjacency)) // 2

    def edges(self) -> Iterator[tuple[Vertex, Vertex]]:
        """Each edge once, as a pair of labels, in vertex order."""
        for vertex, neighbours in enumerate(self.adjacency):
            for neighbour in neighbours:
                if vertex < neighbour:
                    yield self.vertices[vertex], self.vertices[neighbour]

    def to_igraph(self, numbers: Sequence[int] | None = None) -> igraph.Graph:
        """A new igraph graph without labels, whose vertices keep their positions.

        Parameters
        ----------
        numbers
            A permutation, which gives each vertex another position instead.
        """
        import igraph

        new = range(len(self.vertices)) if numbers is None else numbers
        edges = [(new[u], new[v]) for u, near in enumerate(self.adjacency) for v in near if u < v]
        return igraph.Graph(len(new), edges)

    def to_networkx(self) -> networkx.Graph:
        """A new networkx graph with the same labels in the same order."""
        import networkx

        if None in self:
            raise InputError("vertices: networkx does not allow None as a label")
        graph = networkx.Graph()
        graph.add_nodes_from(self.vertices)
        graph.add_edges_from(self.edges())
        return graph

    def __contains__(self, label: object) -> bool:
        try:
            return label in self.index
        except TypeError:  # Unhashable, so not a label.
            return False

    def __repr__(self) -> str:
        return f"Graph(vertices={len(self.vertices)}, edges={self.edge_count})"


def _simple_adjacency(reached: list[list[int]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(sorted(set(others) - {own})) for own, others in enumerate(reached))


def _index_labels(labels: Iterable[Vertex]) -> dict[Vertex, int]:
    index: dict[Vertex, int] = {}
    for position, label in enumerate(labels):
        try:
            first = index.setdefault(label, position)
        except TypeError:
            raise InputError(f"vertices: {brief(label)} is not hashable") from None
        if first != position:
            raise InputError(f"vertices: {brief(label)} appears twice")
    return index
