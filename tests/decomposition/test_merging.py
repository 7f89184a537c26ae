import networkx as nx
import pytest
from decomposition.oracles import graphs, is_decomposition
from hypothesis import given
from hypothesis import strategies as st

from lrdecomp.decomposition import CliqueTree, decompose
from lrdecomp.decomposition.merging import merge_cliques
from lrdecomp.errors import InputError


@given(graphs(), st.data())
def test_any_rule_keeps_the_tree_valid(graph, data):
    tree = decompose(graph)
    tree = tree.rerooted(data.draw(st.integers(0, len(tree.bags) - 1)))
    merged = merge_cliques(tree, lambda parent, child: data.draw(st.booleans()))
    assert is_decomposition(graph, merged.bags, merged.parents)
    assert all(any(bag <= larger for larger in merged.bags) for bag in tree.bags)


@given(graphs())
def test_named_strategies_keep_their_promise(graph):
    tree = decompose(graph)
    assert merge_cliques(tree, "width").width == tree.width
    cubes = [sum(len(bag) ** 3 for bag in each.bags) for each in (merge_cliques(tree), tree)]
    assert cubes[0] <= cubes[1]


@given(graphs(min_size=1), st.data())
def test_contained_leaves_the_maximal_cliques(graph, data):
    tree = decompose(graph)
    bags, parents = list(tree.bags), list(tree.parents)
    for bag in data.draw(st.lists(st.integers(0, len(bags) - 1), max_size=5)):
        bags.append(data.draw(st.sets(st.sampled_from(tree.sorted_bag(bag)))))
        parents.append(bag)
    padded = CliqueTree.from_bags(graph, bags, parents).rerooted(len(bags) - 1)
    merged = merge_cliques(padded, "contained")
    cliques = set(map(frozenset, nx.find_cliques(tree.chordal_completion())))
    assert (set(merged.bags), len(merged.bags)) == (cliques, len(cliques))


def test_cubic_merges_only_large_overlaps():
    tree = CliqueTree.from_bags(nx.empty_graph(7), [range(5), range(1, 6), {5, 6}], [None, 0, 1])
    assert merge_cliques(tree).bags == (set(range(6)), {5, 6})


def test_bad_arguments():
    with pytest.raises(InputError, match="did you mean 'width'"):
        merge_cliques(decompose([]), "widht")
    with pytest.raises(InputError, match="expected a CliqueTree"):
        merge_cliques([(1, 2)])
