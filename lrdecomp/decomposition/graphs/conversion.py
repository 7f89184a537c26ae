"""Conversion of what users hold to a ``Graph``: other libraries' graphs, matrices, edges."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lrdecomp.decomposition.graphs.arcs import Arcs
from lrdecomp.decomposition.graphs.graph import MAX_EDGES, MAX_VERTICES, Graph, Vertex
from lrdecomp.decomposition.graphs.labels import sort_key
from lrdecomp.decomposition.graphs.lookalikes import are_edges_with_data, is_matrix
from lrdecomp.errors import InputError, brief, check_limit

if TYPE_CHECKING:
    import igraph
    import networkx
    import scipy.sparse

GraphLike: TypeAlias = (
    "Graph | networkx.Graph | igraph.Graph | scipy.sparse.sparray | scipy.sparse.spmatrix"
    " | Iterable[Iterable[Vertex]] | str | os.PathLike[str]"
)


def as_graph(graph: GraphLike, *, moralise: bool = False) -> Graph:
    """Convert any form of graph, keeping its vertex order.

    Directions, weights, self-loops and repeated edges are dropped.

    Parameters
    ----------
    graph
        One of these. A ``Graph`` is returned as it is.

        - A networkx graph.
        - An igraph graph. The labels are its ``name`` attribute, or else 0 to n − 1.
        - A square scipy sparse matrix. The labels are 0 to n − 1, and a nonzero entry is an edge.
        - A square matrix as nested lists, likewise, if no list of scopes could look so.
        - Any view of a networkx graph's edges, such as ``G.edges(data="weight")``.
        - Pairs of labels. Vertices come in order of first mention; a set is sorted first.
        - The scopes of factors: collections of any size, each of which becomes a clique.
        - The path of a file that ``read_graph`` takes.
    moralise
        Whether to join every two parents of a vertex first, as for a Bayesian network.

    Examples
    --------
    >>> import networkx
    >>> as_graph(networkx.MultiDiGraph([(1, 2), (2, 1), (2, 2)]))
    Graph(vertices=2, edges=1)
    >>> as_graph([("a", 1), (1, (2, 3))]).vertices
    ('a', 1, (2, 3))
    """
    if isinstance(graph, Graph):
        return Arcs((), (), directed=False).graph(moralise) if moralise else graph
    if isinstance(graph, str | os.PathLike):
        from lrdecomp.decomposition.formats.graph_files import read_graph  # It builds on this.

        path = os.fsdecode(graph)
        if "\n" in path or "\0" in path:
            raise InputError(f"graph: {brief(path)} is not a path; parse_graph reads a file's text")
        return read_graph(path, moralise=moralise)
    return _arcs(graph).graph(moralise)


def _arcs(source: Any) -> Arcs:
    # Whoever holds a library's object has imported the library, so none is imported to ask.
    if networkx := sys.modules.get("networkx"):
        if isinstance(source, networkx.Graph):
            return Arcs.of_networkx(source)
        views = networkx.classes.reportviews
        if isinstance(source, views.OutEdgeView | views.OutEdgeDataView):  # bases of all edge views
            return _from_edges(edge[:2] for edge in source)
    if (igraph := sys.modules.get("igraph")) and isinstance(source, igraph.Graph):
        labels = source.vs["name"] if "name" in source.vs.attributes() else range(source.vcount())
        return Arcs(labels, source.get_edgelist(), source.is_directed())
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(source):
        return Arcs.of_matrix(source)
    if isinstance(source, np.ndarray):
        if source.ndim != 2 or source.shape[1] != 2:
            raise InputError(
                f"graph: an array of edges has shape (m, 2), got {source.shape}; "
                "for an adjacency matrix use scipy.sparse.csr_array(matrix)"
            )
        check_limit("graph: the number of edges", len(source), MAX_EDGES)
        return _from_edges(source.tolist())
    if isinstance(source, Mapping):
        raise InputError("graph: a dict is ambiguous; for neighbour lists use networkx.Graph(dict)")
    if isinstance(source, Iterable) and not isinstance(source, bytes | bytearray):
        return _from_edges(source)
    raise InputError(
        "graph: expected a networkx or igraph graph, a scipy sparse matrix, an edge list "
        f"or the path of a graph file, got {brief(source)}"
    )


def _from_edges(edges: Iterable[object]) -> Arcs:
    scopes, ordered = [], True
    for number, edge in enumerate(edges):
        scopes.append(_read_scope(edge, number))
        ordered = ordered and not isinstance(edge, set | frozenset)
    if isinstance(edges, set | frozenset):
        scopes.sort(key=sort_key)
    elif ordered and is_matrix(scopes):
        return Arcs.of_matrix(np.array(scopes, dtype=bool))
    if ordered and are_edges_with_data(scopes):
        scopes = [scope[:2] for scope in scopes]
    index: dict[Vertex, int] = {}
    members = [tuple([index.setdefault(label, len(index)) for label in scope]) for scope in scopes]
    if all(len(scope) == 2 for scope in members):
        return Arcs(list(index), ((tail, head) for tail, head in members), directed=ordered)
    return Arcs.of_scopes(list(index), list(map(set, members)))


def _read_scope(edge: object, number: int) -> tuple[Vertex, ...]:
    check_limit("graph: the number of edges", number + 1, MAX_EDGES)
    if not isinstance(edge, Iterable) or isinstance(edge, str | bytes | dict):
        raise InputError(
            f"edges[{number}]: expected a pair or a scope of vertices, got {brief(edge)}"
        )
    if isinstance(edge, set | frozenset):
        return tuple(sorted(edge, key=sort_key))
    scope = tuple(islice(edge, MAX_VERTICES))  # Far fewer already make too many edges.
    if len(scope) in (3, 4) and isinstance(scope[-1], dict):  # networkx's edges(data=True)
        scope = scope[:2]
    try:
        hash(scope)
    except TypeError:
        raise InputError(f"edges[{number}]: a vertex of {brief(edge)} is not hashable") from None
    return scope
