"""The complete search, the minors and the separators, against brute force and known widths."""

from itertools import combinations
from random import Random

import networkx as nx
import pytest
from decomposition.oracles import exact_treewidth, graphs, is_decomposition
from hypothesis import given, settings

from lrdecomp import CheckError, TooLargeError, decompose, lifted_graph, treewidth_bounds
from lrdecomp.decomposition import as_graph
from lrdecomp.decomposition.orderings.exact.minor import Minor
from lrdecomp.decomposition.orderings.exact.obstructions import Obstruction
from lrdecomp.decomposition.orderings.exact.separators import cut_off
from lrdecomp.decomposition.orderings.search import budget
from lrdecomp.decomposition.orderings.search.blocks import BlockSearch
from lrdecomp.decomposition.orderings.search.budget import Budget
from lrdecomp.decomposition.orderings.search.refinement import RegionSearch
from lrdecomp.decomposition.treewidth import bounds


@pytest.fixture(autouse=True)
def _no_clock(monkeypatch):
    """Only counted work ends a search here, so a busy machine changes no result."""
    monkeypatch.setattr(Budget, "overdue", False)


def minor_of(graph, branch_sets):
    assert all(nx.is_connected(graph.subgraph(branch)) for branch in branch_sets)
    kept = graph.subgraph(set().union(*branch_sets))
    assert len(kept) == sum(map(len, branch_sets))
    return nx.quotient_graph(kept, list(branch_sets))


@settings(max_examples=60)
@given(graphs(min_size=2).filter(nx.is_connected))
def test_the_search_decides_each_width(graph):
    treewidth, indexed = exact_treewidth(graph), as_graph(graph)
    assert BlockSearch(indexed, treewidth - 1).run(Budget(10)) is False
    for width in (treewidth, treewidth + 1):
        search = BlockSearch(indexed, width)
        assert search.run(Budget(10))
        assert decompose(graph, search.elimination_order()).width <= width


def test_the_search_resumes_and_spans_several_words():
    grid = as_graph(nx.grid_2d_graph(4, 18))
    assert BlockSearch(grid, 3).run(Budget(10)) is False
    search = BlockSearch(grid, 4)
    assert search.run(Budget(1e-4)) is None
    assert search.run(Budget(10))
    assert decompose(grid, search.elimination_order()).width == 4


@settings(max_examples=25)
@given(graphs())
def test_both_witnesses_hold_by_brute_force(graph):
    found = treewidth_bounds(graph)
    assert is_decomposition(graph, found.tree.bags, found.tree.parents)
    assert found.width == exact_treewidth(graph) == exact_treewidth(minor_of(graph, found.minor))


@pytest.mark.parametrize("seed", range(12))
def test_separators_and_minors_leave_the_width_of_the_plain_search(seed):
    random, graph = Random(seed), nx.Graph()
    for start in range(0, 27, 9):  # Three parts, of which each shares three vertices with the next.
        part = nx.gnm_random_graph(12, random.randint(22, 36), seed=random.randrange(1000))
        graph.add_edges_from(
            (start + u, start + v)
            for u, v in [*part.edges, *zip(range(11), range(1, 12), strict=True)]
        )
    width = treewidth_bounds(graph, seed=seed).width
    verdicts = [BlockSearch(as_graph(graph), k).run(Budget(10)) for k in (width - 1, width)]
    assert verdicts == [False, True]


def test_a_separator_is_cut_only_if_both_sides_contract_to_its_clique():
    def sides(graph):
        indexed = as_graph(graph)
        tree = decompose(indexed, list(range(3, len(graph))) + list(range(3)))
        return list(cut_off(Minor.whole(indexed), tree, 0, Random(0), Budget(1)))

    assert sides(nx.complete_bipartite_graph(3, 2)) == []  # One vertex gives no triangle.
    graph = nx.complete_bipartite_graph(3, 4)
    graph.add_edges_from([(3, 4), (5, 6)])
    (atom,) = sides(graph)
    assert (len(atom), atom.edge_count) == (5, 10)
    branches = [frozenset(branch) for branch in atom.branches.values()]
    assert minor_of(graph, branches).number_of_edges() == 10


def test_regions_narrow_a_poor_tree():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 10))
    search, random = RegionSearch(decompose(grid, list(grid))), Random(0)
    while search.width > 4:
        assert search.narrow(random, Budget(1))
    assert decompose(grid, search.elimination_order()).width == 4


@pytest.mark.parametrize(
    ("graph", "width"),
    [
        (nx.grid_2d_graph(6, 6), 6),
        (nx.grid_2d_graph(5, 120), 5),
        (nx.hypercube_graph(4), 6),
        (nx.complete_bipartite_graph(7, 50), 7),
        (nx.line_graph(nx.complete_graph(7)), 14),  # ((n − 1) / 2)² + n − 2, for odd n
        (nx.disjoint_union(nx.cycle_graph(500), nx.petersen_graph()), 4),
        (lifted_graph(8, 30), 9),
    ],
)
def test_known_widths(graph, width):
    assert treewidth_bounds(graph).width == decompose(graph, "exact").width == width


def test_a_short_limit_gives_open_bounds_that_repeat():
    grid = nx.grid_2d_graph(12, 12)
    found = treewidth_bounds(grid, time_limit=0.1)
    assert found.width is None
    assert found.lower_bound < 12 <= found.upper_bound <= decompose(grid, "min-fill").width
    assert f"from {found.lower_bound} to {found.upper_bound}" in str(found)
    assert found == treewidth_bounds(grid, time_limit=0.1)
    with pytest.raises(TooLargeError, match="still between"):
        decompose(grid, "exact", time_limit=0.01)


def test_the_clock_ends_even_the_first_ordering(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(budget.time, "monotonic", iter(range(0, 10**9, 100)).__next__)
    grid = nx.grid_2d_graph(8, 8)
    found = treewidth_bounds(grid, time_limit=10)
    assert is_decomposition(grid, found.tree.bags, found.tree.parents)
    assert found.upper_bound > decompose(grid, "min-fill").width


@pytest.mark.parametrize(
    ("pairs", "argument", "message"),
    [(combinations(range(4), 2), "search", "no edge"), ([], "degree", "least degree 2")],
)
def test_a_false_minor_is_caught(monkeypatch, pairs, argument, message):
    claimed = nx.cycle_graph(4)
    claimed.add_edges_from(pairs)
    false = Obstruction(3, Minor.whole(as_graph(claimed)), argument)
    monkeypatch.setattr(bounds, "close_bounds", lambda g, *_: (decompose(g, [range(4)]), false))
    with pytest.raises(CheckError, match=message):
        treewidth_bounds(nx.cycle_graph(4))
