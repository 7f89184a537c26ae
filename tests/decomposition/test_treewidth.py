from itertools import combinations, product

import networkx as nx
import pytest
from decomposition.oracles import exact_treewidth, graphs
from hypothesis import given, settings
from hypothesis import strategies as st

from lrdecomp.decomposition import (
    check_clique_minor,
    check_treewidth,
    decompose,
    lifted_graph,
)
from lrdecomp.decomposition.treewidth import witnesses
from lrdecomp.errors import CheckError, InputError, TooLargeError


def is_clique_minor(graph, branches):
    return all(nx.is_connected(graph.subgraph(branch)) for branch in branches) and all(
        not first & second and nx.cut_size(graph, first, second)
        for first, second in combinations(branches, 2)
    )


@pytest.mark.parametrize("rank", range(1, 13))
def test_treewidth_is_proved(rank):
    for n in range(1, 13):
        proof, graph = check_treewidth(rank, n), lifted_graph(rank, n)
        assert proof.lower_bound == proof.width == proof.upper_bound == min(n, rank + 1)
        assert is_clique_minor(graph, proof.minor)
        proof.tree.validate(graph)


@pytest.mark.parametrize(
    ("rank", "n"), [(r, n) for r, n in product(range(1, 6), range(1, 7)) if n * (r + 1) <= 12]
)
def test_agrees_with_exhaustive_search(rank, n):
    assert check_treewidth(rank, n).width == exact_treewidth(lifted_graph(rank, n))


@settings(max_examples=200)
@given(graphs(min_size=1), st.data())
def test_minor_check_agrees_with_the_definition(graph, data):
    owners = {vertex: data.draw(st.integers(0, 3)) for vertex in graph}
    branches = list(nx.utils.groups(owners).values())[1:]
    if is_clique_minor(graph, branches):
        check_clique_minor(graph, branches)
    else:
        with pytest.raises(CheckError):
            check_clique_minor(graph, branches)


@pytest.mark.parametrize(
    ("branches", "error", "message"),
    [
        (["ab", "bc"], CheckError, "0 and 1 overlap: both hold 'b'"),
        (["a", ""], CheckError, "branch set 1 is empty"),
        (["a", "bd"], CheckError, "branch set 1 is not connected"),
        (["a", "b", "c"], CheckError, "0 and 2 are joined by no edge"),
        (["az"], CheckError, "holds 'z', which is not a vertex"),
        (["a", 3], InputError, "branch set 1: expected"),
        (None, InputError, "branch sets: expected"),
    ],
)
def test_corrupted_minor_is_rejected_with_the_cause(branches, error, message):
    with pytest.raises(error, match=message):
        check_clique_minor(nx.cycle_graph("abcd"), branches)


@pytest.mark.parametrize(
    ("name", "witness", "message"),
    [
        ("_branch_sets", lambda shape: [{"x1"}, {"x2"}, {"x3"}, {"x4"}], "joined by no edge"),
        ("_branch_sets", lambda shape: [{"x1"}, {"t1_1"}], "between 1 and 3"),
        ("decompose", lambda graph: decompose(lifted_graph(2, 4)), "vertex coverage"),
        ("decompose", lambda graph: decompose(graph, "row"), "between 3 and 5"),
    ],
)
def test_proof_rests_on_its_witnesses(monkeypatch, name, witness, message):
    monkeypatch.setattr(witnesses, name, witness)
    with pytest.raises(CheckError, match=message):
        check_treewidth(2, 5)


def test_small_graph_with_a_huge_tree_is_refused():
    with pytest.raises(TooLargeError, match="the bags would hold"):
        check_treewidth(1000, 1000)


def test_large_proof_prints_abridged():
    lines = str(check_treewidth(30, 30)).splitlines()
    assert lines[0] == "G_{30,30} has treewidth 30"
    assert lines[-1] == "    ... 7 more"
    assert max(map(len, lines)) < 120
