import dataclasses
import pickle

import networkx as nx
import pytest
from decomposition.oracles import graphs, is_decomposition
from hypothesis import given, settings
from hypothesis import strategies as st

from lrdecomp.decomposition import CliqueTree, decompose, lifted_graph
from lrdecomp.errors import CheckError, InputError

PATH = nx.path_graph("abcd")


@given(graphs(), st.data())
def test_derived_structure_under_any_numbering_of_the_bags(graph, data):
    original = decompose(graph)
    order = data.draw(st.permutations(range(len(original.bags))))
    parents = [original.parents[bag] for bag in order]
    parents = [None if parent is None else order.index(parent) for parent in parents]
    tree = CliqueTree.from_bags(graph, [original.bags[bag] for bag in order], parents)

    arcs = nx.empty_graph(len(order), nx.DiGraph)
    arcs.add_edges_from((parent, bag) for bag, parent in enumerate(parents) if parent is not None)
    assert tree.children == tuple(tuple(arcs[bag]) for bag in arcs)
    assert tree.preorder == tuple(nx.dfs_preorder_nodes(arcs, tree.root))
    assert tree.postorder == tuple(nx.dfs_postorder_nodes(arcs, tree.root))
    assert tree.fill_edges == original.fill_edges
    assert sum(map(len, tree.residuals)) == len(graph)
    for number, bag in enumerate(tree.bags):
        above = set().union(*(tree.bags[other] for other in nx.ancestors(arcs, number)))
        assert (tree.separators[number], tree.residuals[number]) == (bag & above, bag - above)
        assert list(tree.sorted_bag(number)) == [vertex for vertex in graph if vertex in bag]


@given(graphs(min_size=1), st.data())
def test_bag_holding_agrees_with_a_scan(graph, data):
    tree = decompose(graph)
    wanted = set(data.draw(st.lists(st.sampled_from(list(graph)), max_size=4)))
    holders = [bag for bag in tree.preorder if wanted <= tree.bags[bag]]
    if holders:
        assert tree.bag_holding(iter(wanted)) == holders[0]
    else:
        with pytest.raises(InputError, match="no bag holds"):
            tree.bag_holding(wanted)


def test_bag_holding_names_an_unknown_vertex():
    with pytest.raises(InputError, match="'z' is not a vertex"):
        decompose(PATH).bag_holding(["a", "z"])


@settings(max_examples=200)
@given(graphs(min_size=1), st.data())
def test_validator_agrees_with_the_definition_on_corrupted_trees(graph, data):
    tree = decompose(graph)
    bags, parents = list(tree.bags), list(tree.parents)
    indices = st.integers(0, len(bags) - 1)
    if len(bags) > 1 and data.draw(st.booleans()):
        parents[data.draw(st.integers(1, len(bags) - 1))] = data.draw(indices)
    else:
        bags[data.draw(indices)] ^= {data.draw(st.sampled_from(list(graph)))}
    corrupted = dataclasses.replace(tree, bags=tuple(bags), parents=tuple(parents))
    if is_decomposition(graph, bags, parents):
        corrupted.validate(graph)
    else:
        with pytest.raises(CheckError):
            corrupted.validate(graph)


@pytest.mark.parametrize(
    ("bags", "parents", "error", "message"),
    [
        (["ab", "bc"], [None, 0], CheckError, "vertex coverage fails: vertex 'd'"),
        (["abc", "cdz"], [None, 0], CheckError, "vertex coverage fails: bag 1 holds 'z'"),
        (["ab", "cd"], [None, 0], CheckError, "edge coverage fails: .* 'b' and 'c'"),
        (["ab", "cd", "bc"], [None, 0, 1], CheckError, "running intersection .* 'b' .* 0 and 2"),
        (["abc", "cd"], [None, None], CheckError, "bags 0 and 1 are both roots"),
        (["abc", "cd"], [1, 0], CheckError, "no bag is the root"),
        (["ab", "bc", "cd"], [None, 2, 1], CheckError, "bag 1 run in a cycle"),
        (["abc", "cd"], [None, -1], CheckError, "parent -1 of bag 1"),
        (["abc", "cd"], [None], CheckError, "2 bags but 1 parents"),
        (["abc", 4], [None, 0], InputError, r"bags\[1\]"),
        (["abc", "cd"], [None, 0.0], InputError, r"parents\[1\]"),
        (None, [None], InputError, "bags: expected"),
        (["abcd"], None, InputError, "parents: expected"),
    ],
)
def test_bad_bags_are_rejected_with_the_cause(bags, parents, error, message):
    with pytest.raises(error, match=message):
        CliqueTree.from_bags(PATH, bags, parents)


def test_tree_is_a_value():
    tree = decompose(PATH)
    assert {tree} == {decompose(PATH.copy())} == {pickle.loads(pickle.dumps(tree))}
    assert tree != decompose(PATH, list("bcad"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        tree.bags = ()


def test_branches_are_drawn_before_the_trunk():
    tree = CliqueTree.from_bags(
        nx.empty_graph("abcdefghi"), "abcdefghi", [None, 0, 1, 2, 3, 0, 5, 5, 0]
    )
    assert str(tree).splitlines()[1:] == [
        "* 0 {a}",
        "|-* 5 {f}",
        "| |-* 6 {g}",
        "| * 7 {h}",
        "|-* 8 {i}",
        "* 1 {b}",
        "* 2 {c}",
        "* 3 {d}",
        "* 4 {e}",
    ]


def test_long_chain_needs_no_recursion_and_prints_narrow():
    graph = lifted_graph(2, 3000)
    tree = decompose(graph)
    tree.validate(graph)
    full = tree.to_text(abridge=False).splitlines()
    assert len(full) == len(tree.bags) + 1
    assert max(map(len, full)) < 80
    abridged = str(tree).splitlines()
    assert len(abridged) == 25
    assert f": ... {len(tree.bags) - 23:,} more bags" in abridged
    assert abridged[-1] == full[-1]


@given(graphs(), st.data())
def test_rerooting_and_exports_agree_with_networkx(graph, data):
    original = decompose(graph)
    root = data.draw(st.integers(0, len(original.bags) - 1))
    tree, shape = original.rerooted(root), original.to_networkx()
    assert (tree.root, tree.bags) == (root, original.bags)
    assert tree.rerooted(original.root) == original
    search = list(nx.bfs_edges(shape, root, sort_neighbors=sorted))
    assert tree.breadth_first == (root, *(child for _, child in search))
    other = tree.to_igraph()
    assert other.is_tree()
    assert other.vs["bag"] == [bag for _, bag in shape.nodes(data="bag")] == list(tree.bags)
    for parent, child in search:
        assert tree.parents[child] == parent
        shared = tree.bags[parent] & tree.bags[child]
        assert shape[parent][child]["separator"] == shared
        assert other.es[other.get_eid(parent, child)]["separator"] == shared
    for vertex in graph:
        assert tree.bags_holding(vertex) == tuple(
            bag for bag in tree.preorder if vertex in tree.bags[bag]
        )


@pytest.mark.parametrize("bag", [-1, 3, True, 1.0, None])
def test_rerooting_needs_a_bag_index(bag):
    with pytest.raises(InputError, match="bag: expected an index from 0 to 2"):
        decompose(PATH).rerooted(bag)


def test_bags_holding_names_an_unknown_vertex():
    with pytest.raises(InputError, match="'z' is not a vertex"):
        decompose(PATH).bags_holding("z")
