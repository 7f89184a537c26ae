"""The overview shows every bag, and a solve can be drawn however it ended."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

import lrdecomp as lr
from lrdecomp import pictures
from lrdecomp.pictures.geometry.dot_layout import overview_of

GRAPHS = {
    "one bag": nx.path_graph(2),
    "chain": nx.path_graph(300),
    "comb": nx.Graph([*nx.path_graph(40).edges, *((i, -i) for i in range(1, 40))]),
    "bushy": nx.gnm_random_graph(150, 170, seed=1),
    "star": nx.star_graph(40),
    "large": nx.balanced_tree(3, 6),
}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def drawn_values(panel):
    return panel.collections[-1].get_array().tolist()


@pytest.mark.parametrize("name", GRAPHS)
def test_dots_are_apart_and_the_profile_follows_a_longest_path(name):
    tree = lr.decompose(GRAPHS[name], "min-degree")
    places, spine = overview_of(tree)
    assert np.isfinite(places).all()
    assert not KDTree(places).query_pairs(0.84)  # the diameter of the largest dot
    links = nx.empty_graph(len(tree.bags))
    links.add_edges_from(link for link in enumerate(tree.parents) if link[1] is not None)
    assert nx.is_simple_path(links, spine)
    assert len(spine) == nx.diameter(links, usebounds=True) + 1


def test_a_tree_that_folding_would_hide_is_drawn_whole():
    tree = lr.decompose(GRAPHS["bushy"], "min-degree")
    assert drawn_values(pictures.plot_tree(tree).child_axes[0]) == [*map(len, tree.bags)]
    assert not pictures.plot_tree(tree, fold=True).child_axes


def test_two_trees_share_a_scale_and_costs_add_up():
    first, second = (lr.decompose(lr.lifted_graph(2, 6), name) for name in ("column", "row"))
    panels = pictures.plot_overview(first, colour="cost", beside=second).child_axes[::2]
    assert [sum(drawn_values(panel)) for panel in panels] == pytest.approx([100, 100])
    assert len({panel.collections[-1].get_clim() for panel in panels}) == 1
    with pytest.raises(lr.InputError, match="colour"):
        pictures.plot_overview(first, colour="red")


def test_a_result_shows_its_point_in_its_ranges():
    result = lr.solve(lr.Problem("(x - 1)^2 + y", box=(0, 4)), time_limit=20)
    point = pictures.plot_tree(result).child_axes[1].lines[0].get_ydata()
    assert point == pytest.approx([0.25, 0], abs=1e-3)


def test_an_infeasible_problem_is_drawn():
    result = lr.solve(lr.Problem("x*y", constraints=["x + y >= 3"], box=(0, 1)), time_limit=20)
    assert "infeasible" in pictures.plot_tree(result).get_title()
    assert "Certified infeasible" in pictures.to_html(result)


def test_a_stopped_solve_is_drawn_with_its_advice_and_without_its_spread():
    problem = lr.Problem(lr.generate("opposed", rank=2, n=4), (-1, 1))
    result = lr.solve(problem, relaxation="chordal", order=2, options={"max_iter": 2})
    title = " ".join(pictures.plot_tree(result).get_title().split())
    assert "The solver was stopped" in title
    assert result.advice in title
    with pytest.raises(lr.InputError, match="'spread' needs moments"):
        pictures.plot_overview(result, colour="spread")


def test_bags_are_shaded_by_the_ranks_of_their_moments():
    # Two minimisers differ in x alone.
    problem = lr.Problem("(x^2 - 1)^2 + (x^2 - y)^2 + (y - z)^2", box=(-2, 2))
    result = lr.solve(problem, relaxation="chordal", order=3)
    drawn = drawn_values(pictures.plot_overview(result, colour="rank").child_axes[0])
    assert drawn == [result.moments(bag).ranks[-1] for bag in range(2)]
    assert [rank > 1 for rank in drawn] == ["x" in bag for bag in result.ir.tree.bags]
    assert "rank of the moment matrix" in pictures.to_html(result)


def test_ranks_need_moments_and_none_are_solved_for_a_picture():
    result = lr.solve(lr.Problem(lr.generate("opposed", rank=2, n=4), (-1, 1)), relaxation="cells")
    with pytest.raises(lr.InputError, match="'rank' needs moments"):
        pictures.plot_overview(result, colour="rank")
    with pytest.raises(lr.InputError, match="'rank' needs the result of a solve"):
        pictures.plot_overview(result.ir, colour="rank")
    assert "rank of the moment matrix" not in pictures.to_html(result)
    assert "relaxed" not in vars(result)
