import random

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

from lrdecomp.decomposition import Graph, as_graph
from lrdecomp.decomposition.graphs.lifted_graph import lifted_graph
from lrdecomp.pictures.geometry.graph_layout import VERTEX_RADIUS, graph_layout


@pytest.mark.parametrize(
    "source",
    [
        nx.petersen_graph(),
        nx.path_graph(3),
        nx.complete_graph(30),
        nx.star_graph(600),
        nx.empty_graph(20),
        nx.gnm_random_graph(1000, 1200, seed=1),
    ],
    ids=str,
)
def test_vertices_stay_apart_and_no_random_number_is_drawn(source):
    graph, state = as_graph(source), random.getstate()
    positions = graph_layout(graph)
    assert random.getstate() == state
    assert np.array_equal(positions, graph_layout(graph))
    assert not KDTree(positions).query_pairs(0.89)


@pytest.mark.parametrize("rank", [1, 2, 3, 4, 9])
def test_no_edge_of_the_grid_runs_through_a_vertex(rank):
    graph = as_graph(lifted_graph(rank, 4))
    positions = graph_layout(graph)
    for edge in graph.edges():
        ends = [graph.index[end] for end in edge]
        others = KDTree(np.delete(positions, ends, axis=0))
        assert others.query(np.linspace(*positions[ends], 200))[0].min() > VERTEX_RADIUS


def test_the_grid_ignores_the_order_of_the_vertices():
    graph = as_graph(lifted_graph(3, 4))
    backwards = Graph.from_cliques(graph.vertices[::-1], graph.edges())
    assert np.array_equal(graph_layout(backwards), graph_layout(graph)[::-1])
