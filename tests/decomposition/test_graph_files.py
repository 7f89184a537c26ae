import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io

from lrdecomp import InputError, TooLargeError, read_graph

PATH = {frozenset(pair) for pair in [(1, 2), (2, 3), (3, 10)]}
NAMED = {frozenset(pair) for pair in [("Le Mans", "Lyon"), ("Lyon", "Nîmes")]}
BANNER = "%%MatrixMarket matrix coordinate"


@pytest.fixture
def read(tmp_path):
    """The graph of a text in which a bar ends a line. A warning fails the test unless expected."""

    def run(text, suffix=".txt", encoding="utf-8", **options):
        path = tmp_path / f"graph{suffix}"
        path.write_bytes(text.replace("|", "\r\n").encode(encoding))
        return read_graph(path, **options)

    with warnings.catch_warnings(action="error"):
        yield run


def edges(graph):
    return set(map(frozenset, graph.edges()))


@pytest.mark.parametrize(
    "text",
    [
        "1 2|2 3|3 10",
        "# SNAP|% KONECT|  3\t10 # last||2   3|1 2|2 1|1 1|",
        "1,2,0.5|2,3,-1|3,10,0",
        "1 2 1,5|2 3 2,5|3 10 1,0",
        "sep=;|Roads;;|;;|1;2;0,5|2;3;1|3;10;2",
        ",1,2|,2,3|,3,10",
        "1.0,2.0|2.0,3.0|3.0,10.0",
        "```|1,2,|2,3,0.5|3,10,1|```",
        "source,,target|1,,2|2,,3|3,,10",
        "u v|1 2|2 3|3 10",
        "pump,valve|1,2|2,3|3,10",
        ",weight,Target,Source|0,9,2,1|1,9,3,2|,weight,Target,Source|2,9,10,3",
        "fbus\ttbus\tr\tx|1\t2\t0.1\t0.2|2\t3\t0.1\t0.2|3\t10\t0.1\t0.2",
        "c DIMACS|p edge 10 3|n 1 5|e 1 2|e 2 3|E 3 10",
        "p col 10 6|e 1 2|e 2 3|e 3 10",
        "p sp 10 4|a 1 2 7|a 2 1 7|a 2 3 1|a 3 10 1",
        f"{BANNER} real general|% note||10 10 5|1 2 1|3 2 -1|3 10 2|4 5 0|6 6 1 ",
        f"|{BANNER} pattern symmetric|10 10 3|2 1|3 2|10 3".upper(),
        "p tw 10 3|1 2|2 3|3 10",
    ],
)
def test_one_graph_in_many_spellings(read, text):
    for encoding in ("utf-8-sig", "utf-16"):
        graph = read(text, encoding=encoding)
        assert edges(graph) == PATH
        assert list(graph.vertices) == sorted(graph.vertices)


@pytest.mark.parametrize(
    "text",
    [
        "Le Mans,Lyon|Lyon,Nîmes",
        '"Le Mans" Lyon|Lyon Nîmes',
        "town;next;km|Le Mans;Lyon;1,5|Lyon;Nîmes;2",
        "A map|From\tTo|Le Mans\tLyon|Lyon\tNîmes",
    ],
)
def test_names(read, text):
    assert edges(read(text)) == NAMED


@pytest.mark.parametrize(
    ("text", "count"),
    [("a b|c d", 2), ("a b|b c", 2), ("x start|start end|end y", 3), ("hub x|1 hub|2 x", 3)],
)
def test_an_edge_is_not_taken_for_a_header(read, text, count):
    with warnings.catch_warnings(action="ignore"):
        assert read(text).edge_count == count


@pytest.mark.parametrize(
    ("text", "count", "message"),
    [
        ("4 5|1 2|2 3|3 4|4 1|1 3", 5, "read as the numbers of vertices and edges"),
        ("3 2|1 2|1 3", 3, "read as an edge"),
        ("town,next|a,b|b,c", 3, "meets no other"),
    ],
)
def test_a_doubtful_first_line_gets_a_warning(read, text, count, message):
    with pytest.warns(UserWarning, match=message):
        assert read(text).edge_count == count


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        (".graphml", nx.write_graphml),
        (".xml", nx.write_graphml),
        (".gexf", nx.write_gexf),
        (".gml", nx.write_gml),
        (".txt", nx.write_edgelist),
        (".edges", nx.write_weighted_edgelist),
        (".mtx", lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph))),
        (".mtx", lambda graph, path: scipy.io.mmwrite(path, nx.to_numpy_array(graph))),
        (".dat", lambda graph, path: np.savetxt(path, list(graph.edges))),
    ],
)
def test_what_other_libraries_write(tmp_path, suffix, write):
    graph = nx.gnp_random_graph(12, 0.3, seed=1, directed=True)
    graph = nx.convert_node_labels_to_integers(graph, first_label=1)
    nx.set_edge_attributes(graph, 1.5, "weight")
    nx.set_edge_attributes(graph, "a, b", "note")
    write(graph, path := tmp_path / f"graph{suffix}")
    for moralise, expected in ((False, graph), (True, nx.moral_graph(graph))):
        found = {frozenset(map(int, edge)) for edge in read_graph(path, moralise=moralise).edges()}
        assert found == set(map(frozenset, expected.edges))


NESTED = '<node id="a"><graph><node id="b"/><edge source="a" target="b"/></graph></node>'


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        ("", ".txt", "no row holds an edge"),
        ("1 2|3|4 5", ".txt", "line 2: expected a vertex in column 2"),
        ("from,to|,bus 1|,bus 2", ".csv", "line 2: expected a vertex in column 1"),
        ("1 2 3|2 3|3 1", ".txt", "line 2: 2 columns, but line 1 has 3"),
        ("0,1,1,0|1,0,1,0|1,1,0,1|0,0,1,0", ".csv", "line 1: 4 columns"),
        ("0,1,1|1,0,1|1,1,0", ".csv", "adjacency matrix"),
        ("source|bus 1|bus 2", ".csv", "line 1: the header names only one end"),
        ("a -- b", ".dot", "not read as a graph"),
        ("e 1 2", ".col", "line 1: expected the header"),
        ("p edge 3 3|e 1 2", ".col", "gives 3 as the number of edges, but it is 1"),
        ("p edge 3 1|e 1 4", ".col", "line 2: vertex 4 is out of range"),
        ("p edge 3 1|1 2", ".col", "line 2: expected an edge"),
        (f"{BANNER} pattern general|2 3 1|1 2", ".mtx", "square"),
        (f"{BANNER} pattern general|3 3 2|1 2", ".mtx", "not valid Matrix Market"),
        (f"{BANNER} pattern general|3 3 1|1 4", ".mtx", "Line 3"),
        (f"{BANNER} real general|3 3 1|1 2 0x5", ".mtx", "line 3: expected a number"),
        ("<graphml><graph>", ".graphml", "not valid GraphML: .* line 1"),
        ("<graphml><graph/><graph/></graphml>", ".graphml", "expected one graph, found 2"),
        (f"<graphml><graph>{NESTED}</graph></graphml>", ".graphml", "nested"),
        ('<graphml><graph><edge source="a"/></graph></graphml>', ".graphml", "lacks"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', ".graphml", "entities"),
    ],
)
def test_a_bad_file_is_refused_by_name(read, text, suffix, message):
    with pytest.raises(InputError, match=rf"graph\{suffix}: .*{message}"):
        read(text, suffix)


def test_a_code_page_is_mentioned_only_where_it_spells_names(read):
    assert edges(read("# Nîmes|1 2|2 3|3 10", encoding="cp1252")) == PATH
    with pytest.warns(UserWarning, match=r"line 1 is not UTF-8.* --encoding"):
        assert read("é è|è Š", encoding="cp1252").vertices == ("é", "è", "Š")
    nodes = '<graphml><graph><node id="é"/><node id="è"/></graph></graphml>'
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read(nodes, encoding="cp1252").vertices == ("é", "è")


@pytest.mark.parametrize(
    "text",
    [
        f"{BANNER} real general|10 10 4|1 2 0,5|2 3 +1.0|3 10 0.5D-3|4 5 0,0",
        f"{BANNER[1:]} integer symmetric|10 10 3|2 1 0.5|3 2 +1|10 3 -1",
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 10 ] multigraph 0|"
        + "|".join(f"edge [ source {a} target {b} ]" for a, b in [(1, 2), (2, 1), (2, 3), (3, 10)])
        + "]",
    ],
)
def test_what_a_library_alone_would_misread_or_refuse(read, text):
    assert edges(read(text)) == PATH


def test_an_end_finds_its_node_in_either_spelling(read):
    graph = '<node id="\xe9"/><node id="a"/><edge source="e\u0301" target="a"/>'
    assert read(f"<graphml><graph>{graph}</graph></graphml>").vertices == ("\xe9", "a")


@pytest.mark.parametrize("text", ["p edge 9999999999 0", f"{BANNER} real general|9 9 9999999999"])
def test_a_huge_header_is_refused(read, text):
    with pytest.raises(TooLargeError):
        read(text)
