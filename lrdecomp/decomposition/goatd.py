"""The ordering of the optional goatd package, which is registered as any other plug-in is."""

from __future__ import annotations

from lrdecomp.decomposition.graphs.conversion import GraphLike, as_graph
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.orderings.greedy import mcs_ordering
from lrdecomp.errors import MissingDependencyError


def goatd_ordering(graph: GraphLike) -> list[Vertex]:
    """The vertices in an order that is no wider than the result of goatd's portfolio.

    goatd is given no deadline, so that its answer does not depend on the clock.
    """
    try:
        import goatd
    except ImportError as error:
        raise MissingDependencyError(
            "ordering 'goatd' needs the package goatd: pip install goatd"
        ) from error

    graph = as_graph(graph)
    edges = [(graph.index[first], graph.index[second]) for first, second in graph.edges()]
    bags = goatd.decompose(goatd.Graph(len(graph.vertices), edges)).bags
    # goatd's bags need not be maximal. An ordering of their completion gives ones that are.
    completion = Graph.from_cliques(range(len(graph.vertices)), bags)
    return [graph.vertices[vertex] for vertex in mcs_ordering(completion)]
