import json
import re
from collections import Counter

import networkx as nx
import pytest

import lrdecomp as lr
from lrdecomp.pictures import to_html
from lrdecomp.pictures.explorer import menu, proofs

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


def test_pages_for_a_problem_of_1000_variables_are_under_one_and_a_half_megabytes():
    problem = lr.Problem(lr.generate("opposed", rank=3, n=1000), (-1, 1))
    for subject in (problem, lr.solve(problem)):
        assert len((page := to_html(subject)).encode()) < 1_500_000
        assert "row" not in names_in(page)


def test_the_proofs_of_a_long_chain_are_cut_to_a_budget(monkeypatch):
    problem = lr.Problem(lr.generate("opposed", rank=2, n=12), (-1, 1))
    result = lr.solve(problem, relaxation="pushforward", order=1)
    monkeypatch.setattr(proofs, "_MOST_CHARACTERS", 8000)
    solved = content_of(to_html(result))["solved"]
    assert 1 < len(solved["proof"]["parts"]) < len(solved["ranks"]) == 12
    assert len(json.dumps(solved["proof"]["parts"])) < 9000
    assert repr(result.lower_bound) in solved["proof"]["claim"]
