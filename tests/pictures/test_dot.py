"""DOT text has the shape of its subject, and well-formed labels."""

import re
from xml.etree import ElementTree

import networkx as nx

import lrdecomp as lr
from lrdecomp.pictures.dot import to_dot


def edges_of(dot):
    return {(int(u), int(v)) for u, v in re.findall(r"[bv](\d+) -- [bv](\d+)", dot)}


def test_edges_are_those_of_the_subject():
    graph = nx.petersen_graph()
    assert edges_of(to_dot(graph)) == set(graph.edges)
    tree = lr.decompose(lr.lifted_graph(3, 50), "column")
    assert edges_of(to_dot(tree, fold=False)) == {
        (parent, bag) for bag, parent in enumerate(tree.parents) if parent is not None
    }
    assert "48 × 3 = 144 bags" in to_dot(tree)


def test_labels_are_escaped():
    labels = ["<script>", 'a"b', "$x", "é", "a\\N", "&amp;"]
    edges = [("t2_4", label) for label in labels]
    for subject in (edges, lr.decompose(edges)):
        markup = "".join(re.findall(r"label=<(.*)>[],]", to_dot(subject)))
        text = "".join(ElementTree.fromstring(f"<all>{markup}</all>").itertext())
        assert all(label.replace("\\", "\\\\") in text for label in labels)
        assert "<i>t</i><sub>2,4</sub>" in markup


def test_the_empty_tree_has_one_box():
    assert to_dot(lr.decompose([])).count("<table") == 1
