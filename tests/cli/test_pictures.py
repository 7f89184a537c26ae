"""``plot`` and ``solve --report``."""

import json
import re
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pypdf
import pytest
from matplotlib.colors import to_rgb

import lrdecomp as lr
from lrdecomp.cli import solve
from lrdecomp.pictures.palette import VERMILION


@pytest.fixture
def problem(tmp_path):
    lr.save(lr.Problem(lr.generate("opposed", 2, 4)), path := tmp_path / "problem.json")
    return path


@pytest.fixture
def plot(command, tmp_path):
    """Draw a square with a tail. Eliminating ant first joins bee to doe."""
    (graph := tmp_path / "zoo.edges").write_text("ant bee\nbee cow\ncow doe\ndoe ant\ndoe elk\n")
    (order := tmp_path / "order.txt").write_text("ant bee cow doe elk")

    def draw(name, *words):
        assert command("plot", graph, "--ordering", order, *words, "-o", tmp_path / name)[0] == 0
        return tmp_path / name

    return draw


ZOO = {"ant", "bee", "cow", "doe", "elk"}
BAGS = [{"doe", "elk"}, {"bee", "cow", "doe"}, {"ant", "bee", "doe"}]


def test_an_svg_of_a_tree_holds_its_bags(plot):
    texts = ["".join(t.itertext()) for t in ElementTree.parse(plot("t.svg")).iterfind(".//{*}text")]
    # Residuals and separators, and then the separators again on the edges.
    cells = ["doe, elk", "bee, cow", "doe", "ant", "bee, doe", "doe", "bee, doe"]
    assert sorted(text for text in texts if text[:3] in ZOO) == sorted(cells)
    assert any("3 bags, width 2" in text for text in texts)


def test_a_dot_file_holds_the_bags_or_the_edges(plot):
    text = plot("tree.dot").read_text()
    nodes = re.findall(r"^  b\d+ \[label=(.*)", text, re.MULTILINE)
    assert [{name for name in ZOO if name in node} for node in nodes] == BAGS
    assert re.findall(r"b(\d) -- b(\d)", text) == [("0", "1"), ("1", "2")]
    assert plot("graph.dot", "--figure", "graph").read_text().count(" -- ") == 5


def test_a_page_holds_the_graph(plot):
    data = re.search(r'application/json">(.*?)</script>', plot("tree.html").read_text())[1]
    content = json.loads(data)
    names = [label[0] for label in content["labels"]]
    edges = {f"{names[u]}-{names[v]}" for u, v in content["edges"]}
    assert edges == {"ant-bee", "ant-doe", "bee-cow", "cow-doe", "doe-elk"}


def test_a_pdf_of_the_elimination_holds_each_step(plot):
    (page,) = pypdf.PdfReader(plot("steps.pdf", "--figure", "elimination")).pages
    steps = re.findall(r"Step \d: (\w+), bag of (\d), fill (\d)", page.extract_text())
    assert [*map(" ".join, steps)] == ["ant 3 1", "bee 3 0", "cow 2 0", "doe 2 0", "elk 1 0"]


def test_a_png_of_the_graph_shows_fill_only_where_there_is_some(plot, command, tmp_path):
    def fill_pixels(path):
        pixels = matplotlib.image.imread(path)[..., :3]
        return np.isclose(pixels, to_rgb(VERMILION), atol=0.02).all(axis=2).sum()

    (tmp_path / "path.edges").write_text("ant bee\nbee cow\n")
    command("plot", tmp_path / "path.edges", "--figure", "graph", "-o", tmp_path / "path.png")
    assert fill_pixels(plot("graph.png", "--figure", "graph")) > 100
    assert fill_pixels(tmp_path / "path.png") == 0


def test_an_unknown_suffix_is_refused(command, problem, tmp_path):
    assert command("plot", problem, "-o", tmp_path / "tree.gif")[0] == 2


@pytest.mark.parametrize("name", ["page.html", "figure.svg"])
def test_a_report_holds_the_answer(command, problem, tmp_path, name):
    status, out, _ = command("solve", problem, "--time-limit", 20, "--report", tmp_path / name)
    assert (status, out.split()[:2]) == (0, ["status", "optimal"])
    assert "proved to a gap of" in (tmp_path / name).read_text()
    assert problem.name in (tmp_path / name).read_text()


@pytest.mark.parametrize("name", ["missing/page.html", "page.dot"])
def test_a_bad_report_path_is_refused_before_the_solve(command, problem, monkeypatch, name):
    monkeypatch.setattr(solve, "solve", lambda *_, **__: pytest.fail("it was solved"))
    status, out, err = command("solve", problem, "--report", problem.parent / name)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_plot_sets_two_orderings_side_by_side(command, tmp_path):
    words = ["plot", "--rank", 2, "--n", 5, "--ordering", "column", "--beside", "row", "-o"]
    assert command(*words, tmp_path / "two.svg")[0] == 0
    text = (tmp_path / "two.svg").read_text()
    assert "width 3, column" in text
    assert "width 5, row" in text
    assert command(*words, tmp_path / "two.dot")[0] == 2
