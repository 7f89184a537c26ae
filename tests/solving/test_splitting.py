import numpy as np
import pytest
from references import assert_valid, brute_force

import lrdecomp as lr

LOOSE = lr.Problem(lr.generate("opposed", rank=4, n=50))


@pytest.fixture(scope="module")
def result():
    return lr.solve(LOOSE)


def test_splits_close_a_gap_that_the_relaxation_leaves(result):
    assert result.status == "optimal"
    whole_box = lr.solve(LOOSE, relaxation="pushforward", order=1)
    assert whole_box.lower_bound < result.lower_bound - 1e-4
    assert (result.order, result.steps[-1].splits > 0) == (1, True)
    assert result.value >= lr.verify(LOOSE, result.certificate()).bound >= result.lower_bound


def test_a_named_relaxation_is_not_split():
    assert not lr.solve(LOOSE, relaxation="pushforward", order=1).steps[-1].splits


@pytest.mark.parametrize("seed", range(10))
def test_the_default_climb_is_valid_and_verified(seed):
    problem = lr.Problem(
        lr.generate("gaussian", rank=3, n=4, seed=seed), sense=["min", "max"][seed % 2]
    )
    result = lr.solve(problem, ordering="row")  # its stages form no path, so cells do not apply
    assert result.status == "optimal"
    assert {step.relaxation for step in result.steps} in (
        {"pushforward"},
        {"chordal"},
        {"pushforward", "chordal"},
    )
    assert_valid(result, brute_force(problem))
    assert not lr.verify(problem, result.certificate()).infeasible


def test_auto_hands_a_stalled_solve_to_the_other_backend(monkeypatch):
    def stall(self, program, settings):
        raise FloatingPointError("stalled")

    monkeypatch.setattr(type(lr.get_backend("native")), "solve", stall)
    result = lr.solve(lr.Problem(lr.generate("opposed", 2, 100)), relaxation="pushforward", order=1)
    assert [step.backend for step in result.steps] == ["native", "clarabel"]
    assert result.status == "optimal"


def test_a_gap_that_is_only_rounding_closes_by_narrowing_the_box():
    rosenbrock = "1 - 2*x + x^2 + 100*x^4 - 200*x^2*y + 100*y^2"  # expanded, so intervals fail
    result = lr.solve(lr.Problem(rosenbrock, box=(-20, 30)))
    assert (result.status, result.steps[-1].narrowings > 0) == ("optimal", True)
    assert result.lower_bound <= 0


def test_factors_of_degree_10():
    factors = np.random.default_rng(10).normal(size=(2, 3, 11)) / np.arange(1, 12)
    problem = lr.Problem(lr.CPPolynomial(factors, basis="chebyshev"))
    result = lr.solve(problem, backend="native", tol=1e-5)
    assert result.status == "optimal"
    assert_valid(result, brute_force(problem, points=41))
