"""The sparse local solver, against closed forms."""

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.point_search import PointSearch


def search_of(*arguments):
    return PointSearch(lift(lr.Problem(*arguments)), lambda: False)


@pytest.mark.parametrize("copies", [1, 2])
def test_one_start_solves_a_long_chain_of_equalities_even_if_they_repeat(copies):
    """With x_i = i·x_1, Σ (x_i − 1)² is least at x_1 = Σ i / Σ i²."""
    n = 150
    objective = " + ".join(f"(x{i} - 1)^2" for i in range(1, n + 1))
    links = [
        f"{k * i}*x{i + 1} == {k * (i + 1)}*x{i}" for k in (1, 3)[:copies] for i in range(1, n)
    ]
    search = search_of(objective, (-2, 2), "min", links)
    search.try_centre()
    assert search.x == pytest.approx(np.arange(1, n + 1) * 3 / (2 * n + 1), rel=1e-7)


def test_a_root_that_a_tiny_constraint_excludes_is_passed_over():
    constraints = ["u*(v - 1) == 0", "v*(v - 1) == 0", "u^2 + v^2 >= 1e-10"]
    result = lr.solve(lr.Problem("u^2 + v^2", (-2, 2), "min", constraints))
    assert result.status == "optimal"
    assert result.lower_bound <= 1 <= result.value <= 1 + 1e-6


def test_an_end_that_holds_the_minimum_is_met_exactly():
    search = search_of("x - y + z^2", (0.1, 0.7), "min", ["x + y + z <= 2"])
    search.try_centre()
    assert search.x.tolist() == [0.1, 0.7, 0.1]
