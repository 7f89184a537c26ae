"""The choice of an elimination ordering, by name or by hand, and :func:`decompose`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeAlias

from lrdecomp.decomposition.clique_tree import CliqueTree
from lrdecomp.decomposition.elimination import clique_tree
from lrdecomp.decomposition.graph import Graph, GraphLike, Vertex, as_graph
from lrdecomp.decomposition.greedy import min_degree_ordering, min_fill_ordering
from lrdecomp.decomposition.lifted import column_ordering, lifted_shape, row_ordering
from lrdecomp.errors import InputError, brief, unknown_name

if TYPE_CHECKING:
    import networkx

Ordering: TypeAlias = str | Iterable[Vertex] | Callable[["networkx.Graph"], Iterable[Vertex]]

# Each returns a permutation of the vertex indices, the first to be eliminated first.
_ALGORITHMS: dict[str, Callable[[Graph], list[int]]] = {
    "column": column_ordering,
    "row": row_ordering,
    "min-degree": min_degree_ordering,
    "min-fill": min_fill_ordering,
}


def ordering_names() -> tuple[str, ...]:
    """The names that :func:`decompose` accepts.

    >>> ordering_names()
    ('auto', 'column', 'row', 'min-degree', 'min-fill')
    """
    return ("auto", *_ALGORITHMS)


def decompose(graph: GraphLike, ordering: Ordering = "auto") -> CliqueTree:
    """The tree of maximal cliques of the chordal completion that ``ordering`` gives ``graph``.

    The result is always one tree, in the graph's own labels, and the same on every run. Once the
    ordering is known, the time is linear in the filled graph.

    Args:
        graph: A networkx graph or a :class:`Graph`.
        ordering: One of :func:`ordering_names`; or the vertices, the first to be eliminated first;
            or a function that returns them, given a networkx copy of the vertices and edges.
            ``"auto"`` is the narrower of ``"column"`` and ``"row"`` on a lifted graph G_{r,n},
            and ``"min-fill"`` on any other.

    >>> import networkx
    >>> path = networkx.path_graph("abc")
    >>> decompose(path).width, decompose(path, ["b", "a", "c"]).width
    (1, 2)
    >>> decompose(path, sorted)
    CliqueTree(width=1, bags=2, ordering='custom')
    """
    graph = as_graph(graph)
    if isinstance(ordering, str):
        name = _automatic_choice(graph) if ordering == "auto" else ordering
        if name not in _ALGORITHMS:
            raise unknown_name("ordering", name, ordering_names())
        return clique_tree(graph, _ALGORITHMS[name](graph), name)
    sequence = ordering(graph.to_networkx()) if callable(ordering) else ordering
    return clique_tree(graph, _permutation(graph, sequence), "custom")


def _automatic_choice(graph: Graph) -> str:
    shape = lifted_shape(graph)
    return "min-fill" if shape is None else shape.narrower_ordering()


def _permutation(graph: Graph, sequence: object) -> list[int]:
    """The indices of a user's vertex sequence, which must hold each vertex once."""
    if isinstance(sequence, set | frozenset):
        raise InputError("ordering: a set has no order; give a sequence of vertices")
    if not isinstance(sequence, Iterable):
        raise InputError(f"ordering: expected a sequence of vertices, got {brief(sequence)}")
    order = []
    seen = [False] * len(graph.vertices)
    for position, label in enumerate(sequence):
        if label not in graph:
            raise InputError(f"ordering[{position}]: {brief(label)} is not a vertex of the graph")
        vertex = graph.index[label]
        if seen[vertex]:
            raise InputError(f"ordering[{position}]: vertex {brief(label)} appears twice")
        seen[vertex] = True
        order.append(vertex)
    if not all(seen):
        raise InputError(f"ordering: vertex {brief(graph.vertices[seen.index(False)])} is missing")
    return order
