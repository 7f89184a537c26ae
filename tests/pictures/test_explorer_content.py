import json
import re
from collections import Counter

import networkx as nx
import pytest

import lrdecomp as lr
from lrdecomp.pictures import to_html
from lrdecomp.pictures.explorer import menu

SQUARE = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]


def content_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def names_in(page):
    return [tree["name"] for tree in content_of(page)["trees"]]


def test_blocks_of_the_bags_add_up_to_those_of_the_relaxation():
    problem = lr.Problem(lr.generate("opposed", rank=2, n=4))
    content = content_of(to_html(problem))
    for tree in content["trees"]:
        blocks = Counter()
        for shape in tree["shapes"]:
            blocks.update({int(size): count for size, count in content["shapes"][shape]})
        assert blocks == lr.cost(problem, "chordal", ordering=tree["name"]).blocks


def test_default_menu_opens_on_the_named_ordering():
    page = to_html(lr.lifted_graph(2, 5), "row")
    assert names_in(page) == ["row", "column", "min-degree", "min-fill", "mcs"]


def test_a_tree_keeps_its_bags_unless_an_ordering_is_named():
    tree = lr.CliqueTree.from_bags(SQUARE, ["abcd"], [None])
    assert content_of(to_html(tree))["trees"][0]["bags"] == [[0, 1, 2, 3]]
    assert content_of(to_html(tree, "mcs"))["trees"][0]["width"] == 2


def test_named_orderings_join_the_menu_once():
    assert names_in(to_html(SQUARE, "mcs", ["mcs", "min-fill"])) == ["mcs", "min-fill"]
    page = to_html(SQUARE, list("abcd"), {"custom": list("bcda")})
    assert names_in(page) == ["custom", "custom (2)"]


def test_large_trees_are_left_out_or_refused(monkeypatch):
    monkeypatch.setattr(menu, "_SPARE_ENTRIES", 10)
    assert names_in(to_html(nx.petersen_graph(), "mcs")) == ["mcs"]
    monkeypatch.setattr(menu, "_MAX_ENTRIES", 10)
    with pytest.raises(lr.TooLargeError, match="ordering mcs"):
        to_html(nx.petersen_graph(), "mcs")


def test_page_for_a_problem_of_1000_variables_is_under_3_megabytes():
    page = to_html(lr.Problem(lr.generate("opposed", rank=3, n=1000)))
    assert len(page.encode()) < 3_000_000
    assert "row" not in names_in(page)
