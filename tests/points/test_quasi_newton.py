import numpy as np
import pytest
from scipy.optimize import lsq_linear, rosen, rosen_der

from lrdecomp.points.quasi_newton import box_minimize


@pytest.mark.parametrize("seed", range(10))
def test_bounded_least_squares_agrees_with_an_active_set_method(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(40, 25)) * np.geomspace(0.03, 1, 25)
    target = random.normal(size=40)

    def squares(u):
        residual = matrix @ u - target
        return residual @ residual / 2, matrix.T @ residual

    exact = lsq_linear(matrix, target, (-1, 1), method="bvls", tol=1e-14)
    found = box_minimize(squares, random.uniform(-1, 1, 25), lambda: False)
    assert 0 < np.count_nonzero(exact.active_mask) < 25
    assert squares(found)[0] == pytest.approx(exact.cost, rel=1e-12)
    assert np.array_equal(abs(found) == 1, exact.active_mask != 0)


def test_a_curved_valley_is_followed_to_its_end():
    found = box_minimize(lambda u: (rosen(2 * u), 2 * rosen_der(2 * u)), np.zeros(12), bool)
    assert found == pytest.approx(np.full(12, 0.5), abs=1e-7)


def test_a_concave_objective_ends_in_a_corner():
    found = box_minimize(lambda u: (-u @ u / 1e6, -2 * u / 1e6), np.array([1e-3, -0.2]), bool)
    assert found.tolist() == [1, -1]


def test_a_place_with_no_value_is_not_entered():
    def barrier(u):
        return (u[0] - np.log(u[0]) / 10, 1 - 0.1 / u) if u[0] > 0 else (np.nan, u * np.nan)

    assert box_minimize(barrier, np.array([0.9]), bool) == pytest.approx([0.1], abs=1e-7)


def test_a_stop_keeps_the_progress_so_far():
    found = box_minimize(lambda u: (rosen(u), rosen_der(u)), -np.ones(5), lambda: True)
    assert 1 < rosen(found) < rosen(-np.ones(5))
