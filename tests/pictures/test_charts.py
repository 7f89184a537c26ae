"""The charts show the numbers that they are given."""

import math
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.pictures.figures.canvas import save_figure
from lrdecomp.pictures.figures.charts import plot_blocks, plot_climb, plot_comparison
from lrdecomp.solving.result import Step

PROBLEM = lr.Problem(lr.generate("gaussian", 2, 3))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def result():
    return lr.solve(PROBLEM)


def test_comparison_shows_widths_and_names(tmp_path):
    ax = plot_comparison(lr.compare(lr.lifted_graph(2, 5), {"$é$": "column", "a\\b": "row"}))
    assert [bar.get_width() for bar in ax.patches] == [3, 5]
    save_figure(ax.figure, tmp_path / "chart.svg")
    svg = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert ">$é$<" in svg
    assert ">a\\b<" in svg


def test_blocks_are_all_counted_even_when_sizes_share_a_bar():
    cliques = [((k, u), (k, v)) for k in range(2, 30) for u in range(k) for v in range(u)]
    for cost in (lr.cost(PROBLEM), lr.compare(cliques, ["mcs"]).cheapest.cost):
        bars = plot_blocks(cost).patches
        assert len(bars) <= 16
        assert sum(bar.get_width() for bar in bars) == sum(cost.blocks.values())


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_climb_keeps_the_best_bound_through_failed_and_worse_steps(result, sense, sign):
    steps = tuple(
        Step("chordal", 2, "native", 10, bound and sign * bound, sign * 5.0, "", 1, 0.0)
        for bound in (None, 2.0, None, 1.0, 4.0)
    )
    ax = plot_climb(replace(result, sense=sense, steps=steps, bound_source="relaxation"))
    np.testing.assert_equal(sign * ax.lines[-1].get_ydata(), [math.nan, 2, 2, 2, 4])
    assert sum("no bound" in tick.get_text() for tick in ax.get_xticklabels()) == 2


def test_climb_without_steps(result):
    ax = plot_climb(replace(result, steps=()))
    assert [line.get_ydata()[0] for line in ax.lines] == [result.value, result.lower_bound]
    infeasible = replace(result, steps=(), status="infeasible", value=None, lower_bound=math.inf)
    assert [text.get_text() for text in plot_climb(infeasible).texts] == ["certified infeasible"]


def test_rows_of_one_ordering_are_told_apart_by_their_orders():
    ax = plot_comparison(lr.compare(lr.lifted_graph(2, 5), ["column"], order=[2, 3]))
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["column, order 2", "column, order 3"]
