from itertools import combinations
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

from lrdecomp import decompose
from lrdecomp.decomposition.graphs.lifted_graph import lifted_graph
from lrdecomp.decomposition.treewidth.witnesses import check_treewidth
from lrdecomp.errors import InputError
from lrdecomp.pictures.figures.canvas import math_label, save_figure
from lrdecomp.pictures.figures.fill import plot_elimination, plot_pattern
from lrdecomp.pictures.figures.graphs import plot_graph, plot_minor
from lrdecomp.pictures.geometry.graph_layout import VERTEX_RADIUS


@pytest.fixture(autouse=True)
def _close_figures():
    plt.switch_backend("Agg")
    yield
    plt.close("all")


def lines(ax, name):
    return next(collection for collection in ax.collections if collection.get_gid() == name)


def drawn_edges(ax, name):
    label_at = {tuple(np.round(text.get_position(), 6)): text.get_text() for text in ax.texts}
    return {
        frozenset(label_at[tuple(end.round(6))] for end in curve[[0, -1]])
        for curve in lines(ax, name).get_segments()
    }


def labelled(edges):
    return {frozenset(map(math_label, edge)) for edge in edges}


@pytest.mark.parametrize(
    "graph", [lifted_graph(2, 5), lifted_graph(4, 6), lifted_graph(3, 1000), nx.petersen_graph()]
)
def test_the_dashed_edges_are_the_fill_and_labels_do_not_overlap(graph):
    tree = decompose(graph)
    ax = plot_graph(tree)
    shown = {text.get_text() for text in ax.texts}
    assert 10 <= len(shown) <= 30
    for name, edges in (("edges", graph.edges), ("fill", tree.fill_edges)):
        assert drawn_edges(ax, name) == {edge for edge in labelled(edges) if edge <= shown}
    assert lines(ax, "fill").get_linestyle()[0][1]
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_fill_curves_round_the_vertices():
    ax = plot_graph(decompose(lifted_graph(4, 6)))
    centres = np.array([text.get_position() for text in ax.texts])
    for curve in lines(ax, "fill").get_segments():
        distances = np.linalg.norm(curve[:, None] - centres, axis=2).min(axis=0)
        assert (distances < VERTEX_RADIUS).sum() == 2


@pytest.mark.parametrize("plot", [plot_graph, plot_elimination, plot_pattern])
def test_odd_labels_are_text_in_an_svg(plot, tmp_path):
    labels = ["<script>", 'a"b', "$x", "é", "$y$"]
    drawn = plot(decompose(nx.cycle_graph(labels)))
    save_figure(np.ravel(drawn)[0].figure, tmp_path / "odd.svg")
    assert set(labels) <= set(ElementTree.parse(tmp_path / "odd.svg").getroot().itertext())


@pytest.mark.parametrize("plot", [plot_graph, plot_elimination, plot_pattern])
@pytest.mark.parametrize("size", [0, 1])
def test_the_smallest_graphs(plot, size):
    (ax,) = np.ravel(plot(decompose(nx.empty_graph(size))))
    ax.figure.draw_without_rendering()
    assert len(ax.get_xticklabels() if plot is plot_pattern else ax.texts) == size


def test_a_large_graph_keeps_its_edges_and_loses_its_labels():
    ax = plt.subplots()[1]
    assert plot_graph(nx.cycle_graph(500), ax) is ax
    assert not ax.texts
    assert len(lines(ax, "edges").get_segments()) == 500


@pytest.mark.parametrize(("rank", "n"), [(1, 1), (2, 5), (4, 3), (3, 50)])
def test_one_edge_joins_each_pair_of_branch_sets(rank, n):
    proof = check_treewidth(rank, n)
    ax = plot_minor(proof)
    owner = {math_label(v): number for number, branch in enumerate(proof.minor) for v in branch}
    pairs = sorted(tuple(sorted(map(owner.get, edge))) for edge in drawn_edges(ax, "joining"))
    assert pairs == list(combinations(range(len(proof.minor)), 2))
    assert len({patch.get_hatch() for patch in ax.get_legend().get_patches()}) == len(proof.minor)


@pytest.mark.parametrize("n", [5, 40])
def test_each_panel_shows_the_fill_of_its_step(n):
    tree = decompose(lifted_graph(2, n))
    history, steps = list(tree.elimination_steps()), [2, 3, 7]
    for ax, step in zip(plot_elimination(tree, steps), steps, strict=True):
        assert drawn_edges(ax, "fill") == labelled(history[step].fill_edges)
        lit = [text.get_text() for text in ax.texts if text.get_color() == "white"]
        assert lit == [math_label(tree.order[step])]


def test_given_axes_set_the_number_of_steps():
    tree, axes = decompose(nx.cycle_graph(9)), plt.subplots(2, 2)[1]
    assert list(plot_elimination(tree, axes=axes)) == list(axes.flat)
    with pytest.raises(InputError, match="axes: expected one for each of 5 steps, got 4"):
        plot_elimination(tree, range(5), axes)


@pytest.mark.parametrize("steps", [[-1], [4], [0.5], [True], 2])
def test_bad_steps_are_refused(steps):
    with pytest.raises(InputError, match="steps: expected"):
        plot_elimination(decompose(nx.cycle_graph(4)), steps)


def test_the_pattern_is_the_completion_in_elimination_order():
    graph = nx.petersen_graph()
    tree = decompose(graph)
    matrices = [nx.to_numpy_array(g, tree.order) for g in (graph, tree.chordal_completion())]
    assert np.array_equal(plot_pattern(tree).images[0].get_array(), sum(matrices) + 3 * np.eye(10))


def test_a_large_pattern_is_coarse_with_a_detailed_inset():
    ax = plot_pattern(decompose(lifted_graph(3, 1000)))
    assert ax.images[0].get_array().shape == (250, 250)
    assert (ax.child_axes[0].images[0].get_array() == 1).any()
