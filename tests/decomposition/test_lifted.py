import random
from collections import Counter
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from lrdecomp.decomposition import check_treewidth, decompose, lifted_graph
from lrdecomp.errors import InputError, TooLargeError

SHAPES = list(product(range(1, 6), range(1, 8)))


@pytest.mark.parametrize(("rank", "n"), SHAPES)
def test_graph_joins_the_variables_of_each_definition(rank, n):
    expected = nx.Graph()
    for term, column in product(range(1, rank + 1), range(1, n + 1)):
        previous = [f"t{term}_{column - 1}"] if column > 1 else []
        expected.add_edges_from(combinations([f"t{term}_{column}", f"x{column}", *previous], 2))
    assert nx.utils.graphs_equal(lifted_graph(rank, n), expected)


@pytest.mark.parametrize(("rank", "n"), SHAPES)
def test_auto_takes_the_narrower_of_column_and_row(rank, n):
    graph = lifted_graph(rank, n)
    column, row = decompose(graph, "column"), decompose(graph, "row")
    column.validate(graph)
    row.validate(graph)
    assert row.width == n
    assert n < 3 or column.width == rank + 1
    assert decompose(graph) == (row if row.width < column.width else column)


def test_column_ordering_of_the_papers_example():
    tree = decompose(lifted_graph(2, 5), "column")
    assert len(tree.fill_edges) == 7
    assert Counter(map(len, tree.bags)) == {4: 6, 3: 4}


@pytest.mark.parametrize("name", ["auto", "column", "row"])
def test_vertex_order_does_not_matter(name):
    graph = lifted_graph(3, 11)
    shuffled = nx.empty_graph(random.Random(0).sample(list(graph), len(graph)))
    shuffled.add_edges_from(graph.edges)
    assert decompose(shuffled, name).bags == decompose(graph, name).bags


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda graph: graph.add_edge("x1", "x2"), "21 edges where G_{2,4} has 20"),
        (lambda graph: graph.remove_edge("t2_3", "x4"), "no edge between t2_3 and x4"),
        (lambda graph: graph.add_node("y"), "13 vertices where G_{2,4} has 12"),
        (lambda graph: graph.remove_node("x1"), "no vertex x1"),
        (lambda graph: nx.relabel_nodes(graph, {"t1_2": 5}, copy=False), "no vertex t1_2"),
    ],
)
def test_other_graphs_are_not_taken_for_lifted_ones(change, message):
    graph = lifted_graph(2, 4)
    change(graph)
    assert decompose(graph).ordering == "min-fill"
    for name in ("column", "row"):
        with pytest.raises(InputError, match=f"ordering '{name}'") as raised:
            decompose(graph, name)
        assert message in str(raised.value)


@pytest.mark.parametrize("function", [lifted_graph, check_treewidth])
def test_rank_and_n_are_checked(function):
    for bad in (0, -1, 2.0, "3", None, True):
        with pytest.raises(InputError, match="rank: expected a positive integer"):
            function(bad, 3)
        with pytest.raises(InputError, match="n: expected a positive integer"):
            function(3, bad)
    for huge in (10**9, np.int64(2**62), 10**5000):
        with pytest.raises(TooLargeError):
            function(huge, huge)
    function(np.int64(2), np.int32(3))
