import os
import subprocess
import sys
from collections import Counter

import igraph
import networkx as nx
import pytest
from decomposition.oracles import completion, graphs, greedy_order, is_decomposition, missing_edges
from hypothesis import given
from hypothesis import strategies as st

from lrdecomp.decomposition import decompose, elimination
from lrdecomp.errors import InputError, TooLargeError

SCORES = {
    "min-degree": lambda graph, vertex: graph.degree(vertex),
    "min-fill": lambda graph, vertex: (len(missing_edges(graph, vertex)), graph.degree(vertex)),
}


@given(graphs(min_size=1), st.data())
def test_bags_are_the_maximal_cliques_of_the_completion(graph, data):
    order = data.draw(st.permutations(list(graph)))
    tree = decompose(graph, order)
    filled = completion(graph, order)
    assert Counter(tree.bags) == Counter(map(frozenset, nx.find_cliques(filled)))
    assert Counter(map(frozenset, tree.fill_edges)) == Counter(
        frozenset(edge) for edge in filled.edges if not graph.has_edge(*edge)
    )
    assert is_decomposition(graph, tree.bags, tree.parents)
    assert tree.parents[0] is None
    assert all(parent < bag for bag, parent in enumerate(tree.parents) if bag)


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("seed", range(12))
def test_incremental_scores_match_recomputed_ones(name, seed):
    graph = nx.gnm_random_graph(40, 30 + 15 * seed, seed=seed)
    expected = decompose(graph, greedy_order(graph, SCORES[name]))
    assert set(decompose(graph, name).bags) == set(expected.bags)


@given(graphs(min_size=1), st.sampled_from(["auto", *SCORES]))
def test_heuristics_give_a_chordal_completion(graph, name):
    tree = decompose(graph, name)
    assert tree.ordering == ("min-fill" if name == "auto" else name)
    assert is_decomposition(graph, tree.bags, tree.parents)
    graph.add_edges_from(tree.fill_edges)
    assert igraph.Graph.from_networkx(graph).is_chordal()
    assert decompose(graph, "min-fill").fill_edges == ()


def test_empty_graph_has_one_empty_bag():
    tree = decompose(nx.Graph())
    tree.validate(nx.Graph())
    assert (tree.bags, tree.parents, tree.width) == ((frozenset(),), (None,), -1)


def test_components_are_joined_by_empty_separators():
    tree = decompose(nx.disjoint_union_all([nx.complete_graph(size) for size in (3, 1, 2)]))
    assert tree.parents == (None, 0, 0)
    assert not any(tree.separators)


def test_callable_gets_a_copy_in_the_callers_labels():
    graph = nx.cycle_graph("abcde")

    def destructive(copy):
        assert nx.utils.graphs_equal(copy, graph)
        copy.clear()
        return iter("edcba")

    assert decompose(graph, destructive) == decompose(graph, list("edcba"))
    assert len(graph) == 5


@pytest.mark.parametrize(
    ("ordering", "message"),
    [
        ("minfill", "did you mean 'min-fill'"),
        ([0, 1], "vertex 2 is missing"),
        ([0, 1, 1], r"ordering\[2\]: vertex 1 appears twice"),
        ([0, 5, 1], r"ordering\[1\]: 5 is not a vertex"),
        ([[0], 1, 2], r"ordering\[0\]: \[0\] is not a vertex"),
        ({0, 1, 2}, "a set has no order"),
        (7, "expected a sequence"),
        (lambda graph: None, "expected a sequence"),
    ],
)
def test_malformed_orderings(ordering, message):
    with pytest.raises(InputError, match=message):
        decompose(nx.path_graph(3), ordering)


def test_an_ordering_that_fills_memory_is_stopped(monkeypatch):
    monkeypatch.setattr(elimination, "MAX_BAG_ENTRIES", 50)
    with pytest.raises(TooLargeError, match="limit of 50 entries"):
        decompose(nx.complete_bipartite_graph(10, 10))


def test_result_does_not_depend_on_string_hashing():
    script = (
        "from lrdecomp.decomposition import *\n"
        "for name in ordering_names():\n"
        "    tree = decompose(lifted_graph(3, 8), name)\n"
        "    print(tree.to_text(abridge=False), tree.parents, tree.fill_edges)\n"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
