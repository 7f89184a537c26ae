import networkx as nx
import pytest
from decomposition.oracles import graphs
from hypothesis import given

from lrdecomp.decomposition import Graph, as_graph
from lrdecomp.errors import InputError


@given(graphs())
def test_networkx_round_trip(graph):
    converted = as_graph(graph)
    assert as_graph(converted) is converted
    assert converted.vertices == tuple(graph)
    assert converted.edge_count == len(list(converted.edges())) == graph.number_of_edges()
    assert nx.utils.graphs_equal(converted.to_networkx(), graph)


def test_directions_loops_and_repeats_are_dropped():
    graph = nx.MultiDiGraph([("a", "b"), ("a", "b"), ("c", "b"), ("c", "c")])
    assert as_graph(graph) == Graph.from_cliques("abc", ["ab", "bc"])


@pytest.mark.parametrize(
    ("vertices", "cliques", "message"),
    [
        ("aba", [], "'a' appears twice"),
        ([[1]], [], r"\[1\] is not hashable"),
        ("ab", ["ab", "bc"], "clique 1: 'c' is not a vertex"),
        ("ab", [3], "clique 0: expected a collection"),
    ],
)
def test_malformed_cliques(vertices, cliques, message):
    with pytest.raises(InputError, match=message):
        Graph.from_cliques(vertices, cliques)


def test_other_objects_are_refused():
    with pytest.raises(InputError, match="graph: expected"):
        as_graph(3)
