from itertools import combinations

import igraph
import networkx as nx
import pytest
from decomposition.oracles import completion, graphs, missing_edges
from hypothesis import given
from hypothesis import strategies as st

from lrdecomp.decomposition import CliqueTree, decompose
from lrdecomp.decomposition.merging import merge_cliques
from lrdecomp.decomposition.trees.completion import is_perfect_order
from lrdecomp.errors import TooLargeError


def edge_set(edges):
    return set(map(frozenset, edges))


@given(graphs(), st.data())
def test_steps_replay_the_elimination_game(graph, data):
    tree = decompose(graph, data.draw(st.permutations(list(graph))))
    remaining = graph.copy()
    for step in tree.elimination_steps():
        assert set(step.neighbours) == set(remaining[step.vertex])
        assert edge_set(step.fill_edges) == edge_set(missing_edges(remaining, step.vertex))
        remaining.add_edges_from(step.fill_edges)
        remaining.remove_node(step.vertex)
    assert not remaining


@given(graphs(), st.data())
def test_steps_add_exactly_the_fill_of_any_bags(graph, data):
    tree = merge_cliques(decompose(graph), lambda parent, child: data.draw(st.booleans()))
    tree = tree.rerooted(data.draw(st.integers(0, len(tree.bags) - 1)))
    filled = tree.chordal_completion()
    assert edge_set(filled.edges) == edge_set(p for bag in tree.bags for p in combinations(bag, 2))
    assert edge_set(edge for *edge, fill in filled.edges(data="fill") if fill) == edge_set(
        tree.fill_edges
    )
    assert igraph.Graph.from_networkx(filled).is_chordal()
    assert completion(filled, tree.order).size() == filled.size()
    added = [edge for step in tree.elimination_steps() for edge in step.fill_edges]
    assert set(added) == set(tree.fill_edges)
    assert len(added) == tree.fill_count == filled.size() - graph.size()


@given(graphs(), st.data())
def test_perfect_orders_are_those_that_add_nothing(graph, data):
    tree = decompose(graph)
    filled = tree.chordal_completion()
    order = data.draw(st.permutations(list(graph)))
    assert is_perfect_order(tree, order) == (completion(filled, order).size() == filled.size())


def test_a_step_prints_on_one_line():
    step = next(decompose(nx.cycle_graph("abcd"), list("abcd")).elimination_steps())
    assert str(step) == "a: neighbours {b, d}, fill {b-d}"


def test_fill_is_counted_but_not_listed_past_the_memory(monkeypatch):
    monkeypatch.setattr("lrdecomp.decomposition.trees.completion.memory_budget", lambda: 10**5)
    tree = CliqueTree.from_bags(nx.empty_graph(100), [range(100)], [None])
    assert tree.fill_count == 4950
    with pytest.raises(TooLargeError, match="fill edges"):
        tree.chordal_completion()
