import numpy as np
import pytest
from references import cp_value, random_problem
from scipy.optimize import approx_fprime

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.float_model import FloatModel
from lrdecomp.points.point_search import PointSearch


@pytest.mark.parametrize("seed", range(8))
def test_exact_value_and_adjoint_gradient(seed):
    problem = random_problem(seed)
    lifted, random = lift(problem), np.random.default_rng(seed)
    x = random.uniform(*np.transpose(problem.box))
    point = ExactPoint(lifted, x)
    assert point.is_feasible
    assert lifted.sign * point.value == pytest.approx(cp_value(problem, x), rel=1e-11)
    model, u = FloatModel(lifted), random.uniform(-1, 1, len(x))
    slope = approx_fprime(u, lambda v: model.at(v).values[0], 1e-8)
    assert model.gradient(model.at(u), np.ones(1)) == pytest.approx(slope, abs=1e-5)


def test_one_of_many_minimisers_is_found_where_the_means_are_none():
    result = lr.solve(lr.Problem(lr.CPPolynomial([[[0, 1]] * 8]), (-1, 1)), relaxation="chordal")
    assert (result.status, result.value) == ("optimal", -1)


def test_extreme_states_find_a_minimum_that_local_search_misses():
    search = PointSearch(lift(lr.Problem(lr.generate("gaussian", 2, 200))), lambda: False)
    search.try_extremes()
    assert float(search.value) == pytest.approx(-5.3794993777805304e-15, rel=1e-9, abs=0)


@pytest.mark.parametrize("constant", ["1e9", "-1e12"])
def test_a_large_constant_does_not_hide_the_minimiser(constant):
    result = lr.solve(lr.Problem(f"{constant} + 300*(x^3*y - x*y^3 + x*y*z)"))
    x, y, z = result.x
    # With |x| = |z| = 1 it is -2y + y^3, whose least value is at y^2 = 2/3.
    assert x**3 * y - x * y**3 + x * y * z == pytest.approx(-4 / 3 * (2 / 3) ** 0.5, rel=1e-9)
    assert result.violation == result.to_dict()["violation"] == 0
