import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from decomposition.oracles import graphs, is_decomposition
from hypothesis import given

from lrdecomp.decomposition import Graph, as_graph, decompose
from lrdecomp.decomposition.graphs import conversion
from lrdecomp.errors import InputError, TooLargeError


def edge_set(edges):
    return set(map(frozenset, edges))


@given(graphs(min_size=1))
def test_every_form_gives_the_same_graph(graph):
    numbered = nx.convert_node_labels_to_integers(graph)
    other = igraph.Graph(n=len(graph), edges=list(numbered.edges), directed=True)
    matrix = nx.to_scipy_sparse_array(numbered)
    for form in (other, matrix, scipy.sparse.triu(matrix), scipy.sparse.tril(matrix)):
        assert as_graph(form) == as_graph(numbered)
    other.vs["name"] = list(graph)
    assert as_graph(other) == as_graph(graph)
    pairs = list(graph.edges)
    for form in (pairs, iter(pairs), edge_set(pairs), graph.edges, graph.edges(data=True)):
        assert edge_set(as_graph(form).edges()) == edge_set(pairs)


@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_stored_zeros_and_the_diagonal_are_no_edges_and_signs_do_not_cancel(layout):
    matrix = scipy.sparse.coo_matrix(([1, -1, 0, 5], ([0, 1, 1, 2], [1, 0, 2, 2])), shape=(3, 3))
    assert as_graph(matrix.asformat(layout)) == Graph.from_cliques(range(3), [(0, 1)])


def test_an_array_of_edges_gives_python_labels_in_order_of_mention():
    assert repr(as_graph(np.array([[5, 3], [3, 4]])).vertices) == "(5, 3, 4)"


@pytest.mark.parametrize("edges", [[], [(1, 1)], [(None, "a"), ("a", None), (2, (3,)), (4, 4)]])
def test_degenerate_edge_lists_give_one_valid_tree(edges):
    tree = decompose(edges)
    tree.validate(edges)
    assert set().union(*tree.bags) == {end for edge in edges for end in edge}


def test_a_path_is_read_as_a_pace_file(tmp_path):
    path = tmp_path / "two parts.gr"
    path.write_text("p tw 5 2\n1 2\n4 5\n")
    tree = decompose(path)
    assert tree == decompose(str(path))
    assert is_decomposition(nx.Graph({1: [2], 3: [], 4: [5]}), tree.bags, tree.parents)


def test_sets_give_the_same_tree_under_any_hash_seed(under_two_hash_seeds):
    script = (
        "from lrdecomp import decompose\n"
        "ring = [*'abcdef', 1, None, ('g', 2), frozenset('hij')]\n"
        "print(decompose({frozenset((ring[i - 1], ring[i])) for i in range(10)}).to_json())"
    )
    first, second = under_two_hash_seeds(script)
    assert first == second


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "graph: expected a networkx or igraph graph"),
        ("no such file.gr", "no such file.gr: "),
        ("p tw 1 0\n", "is not a path"),
        ({1: [2]}, "a dict is ambiguous"),
        ([(1, 2), 3], r"edges\[1\]: expected a pair or a scope"),
        (["ab"], r"edges\[0\]: expected a pair"),
        ([1, 2], r"edges\[0\]: expected a pair"),
        ([([1], 2)], r"edges\[0\]: .* not hashable"),
        ({(object(), object())}, "no repeatable order"),
        (np.eye(3), "for an adjacency matrix"),
        (scipy.sparse.csr_array((2, 3)), "square matrix"),
        (igraph.Graph(n=2, vertex_attrs={"name": ["a", "a"]}), "'a' appears twice"),
    ],
)
def test_bad_input_is_named(source, message):
    with pytest.raises(InputError, match=message):
        as_graph(source)


def test_huge_claims_are_refused(monkeypatch):
    with pytest.raises(TooLargeError, match="number of rows"):
        as_graph(scipy.sparse.coo_array((10**9, 10**9)))
    monkeypatch.setattr(conversion, "MAX_EDGES", 10)
    with pytest.raises(TooLargeError, match="number of edges"):
        as_graph(iter(lambda: (1, 2), None))


@pytest.mark.parametrize("kind", [tuple, list, set])
def test_scopes_become_cliques(kind):
    graph = as_graph([kind("abc"), kind("cd"), kind("e"), kind("")])
    assert graph == Graph.from_cliques("abcde", ["ab", "ac", "bc", "cd"])


def test_triples_are_weighted_edges_unless_all_are_integers():
    assert list(as_graph([("a", "b", 2), ("b", "c", 7)]).edges()) == [("a", "b"), ("b", "c")]
    assert list(as_graph([(1, 2, 0.5), (2, 3, 1)]).edges()) == [(1, 2), (2, 3)]
    with pytest.warns(UserWarning, match="read as scopes"):
        assert as_graph([(1, 2, 3), (3, 4, 5)]) == as_graph([{1, 2, 3}, {3, 4, 5}])
    with pytest.raises(TooLargeError, match="number of edges"):
        as_graph([range(10**4)])


@pytest.mark.parametrize("seed", range(5))
def test_moralising_agrees_with_networkx(seed):
    directed = nx.gnp_random_graph(12, 0.2, seed=seed, directed=True)
    forms = [directed, list(directed.edges), nx.to_scipy_sparse_array(directed)]
    for form in (*forms, igraph.Graph.from_networkx(directed)):
        moral = as_graph(form, moralise=True)
        assert edge_set(moral.edges()) == edge_set(nx.moral_graph(directed).edges)
    for form in (directed.to_undirected(), as_graph(directed), [{1, 2}]):
        with pytest.raises(InputError, match="not directed"):
            as_graph(form, moralise=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", [None, 3, 0.5])
def test_views_of_edges_are_edges(kind, weight):
    graph = kind(nx.petersen_graph())
    nx.set_edge_attributes(graph, weight, "weight")
    keys = {"keys": True} if graph.is_multigraph() else {}
    views = [graph.edges, graph.edges(data="weight"), graph.edges(data="weight", **keys)]
    views += [list(graph.edges(data=True, **keys))]
    if weight != 3:  # In a list, integers could be scopes.
        views += [list(graph.edges(data="weight", **keys))]
    for view in views:
        assert edge_set(as_graph(view).edges()) == edge_set(graph.edges())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [2, 3, 4, 9])
@pytest.mark.parametrize("kind", [int, float, bool])
def test_nested_lists_are_a_matrix(size, kind):
    for graph in (nx.path_graph(size), nx.complete_graph(size)):
        matrix = nx.to_numpy_array(graph).astype(kind)
        for form in (matrix.tolist(), (7 * matrix).tolist(), list(matrix)):
            assert as_graph(form) == as_graph(graph)


@pytest.mark.parametrize(
    "rows",
    [
        [(0, 1, 2), (1, 0, 3), (2, 3, 0)],
        [(1, 2, "red"), (2, 3, "blue")],
        [("a", "b", "red"), ("b", "c", "red")],
        [(1, 2, 0, 5), (2, 3, 0, 5)],
    ],
)
def test_doubtful_scopes_get_a_warning(rows):
    with pytest.warns(UserWarning, match="read as scopes"):
        assert as_graph(rows).edge_count == as_graph(map(set, rows)).edge_count


@pytest.mark.filterwarnings("error")
def test_a_square_list_of_scopes_is_no_matrix():
    windows = [list(range(start, start + 4)) for start in range(4)]
    assert as_graph(windows) == Graph.from_cliques(range(7), windows)
    assert as_graph([(0, 1, 0.5), (1, 2, 1), (2, 0, 2.5)]).edge_count == 3
