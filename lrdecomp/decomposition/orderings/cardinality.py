"""Maximum cardinality search, which finds an ordering without fill whenever there is one."""

from __future__ import annotations

from random import Random

from lrdecomp.decomposition.graphs.graph import Graph
from lrdecomp.decomposition.orderings.greedy import tie_ranks


def mcs_ordering(graph: Graph, random: Random | None = None) -> list[int]:
    """Always visit a vertex with the most visited neighbours, and eliminate in reverse.

    Linear time, by igraph (Tarjan and Yannakakis, "Simple linear-time algorithms to test
    chordality of graphs, test acyclicity of hypergraphs, and selectively reduce acyclic
    hypergraphs", 1984).

    >>> mcs_ordering(Graph.from_cliques("abc", ["ab", "bc"]))
    [2, 1, 0]
    """
    ranks = tie_ranks(len(graph.vertices), random)
    steps, _ = graph.to_igraph(ranks).maximum_cardinality_search()
    return sorted(range(len(ranks)), key=lambda vertex: steps[ranks[vertex]])
