import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import lrdecomp as lr
from lrdecomp.bounds.moments.ladder import Rung
from lrdecomp.search import frontier
from lrdecomp.steering.control import Control


class OrderOne(lr.Backend):
    """Clarabel, for which every higher order is predicted to take too long."""

    def estimate(self, cost):
        estimate = super().estimate(cost)
        return estimate._replace(seconds=estimate.seconds if cost.order == 1 else 1e9)

    def solve(self, program, settings):
        return lr.get_backend("clarabel").solve(program, settings)


def frustrated(n, seed):
    """A multilinear quadratic, so its minimum is at a vertex. Order 1 is loose on it."""
    random, x = np.random.default_rng(seed), lr.variables(n)
    pairs = itertools.combinations(x, 2)
    f = sum(a * b for a, b in pairs) + sum(round(random.uniform(-0.2, 0.2), 2) * a for a in x)
    problem = lr.Problem(f, (-1, 1))
    return problem, min(map(problem.evaluate, itertools.product((-1, 1), repeat=n)))


def assert_proved(problem, result, optimum):
    assert result.lower_bound - 1e-12 <= optimum <= result.upper_bound + 1e-12
    proof = lr.verify(problem, lr.Certificate.from_json(result.certificate().to_json()))
    assert result.lower_bound <= proof.bound <= result.upper_bound


def test_splits_go_on_until_the_gap_closes():
    problem, optimum = frustrated(7, seed=0)
    result = lr.solve(problem, backend=OrderOne())
    assert (result.status, result.order) == ("optimal", 1)
    assert result.region.split_count == result.steps[-1].splits > 12
    assert_proved(problem, result, optimum)


@pytest.mark.parametrize("tol", [0.1, 1e-2])
def test_a_loose_tolerance_is_proved_too(tol):
    problem, optimum = frustrated(3, seed=1)
    assert_proved(problem, lr.solve(problem, backend=OrderOne(), tol=tol), optimum)


def test_a_slower_clock_changes_no_step(monkeypatch):
    problem, _ = frustrated(3, seed=2)
    first = lr.solve(problem, time_limit=1e9).certificate().to_json()
    ticks = itertools.count(step=1000)
    monkeypatch.setattr(Control, "elapsed", property(lambda self: next(ticks)))
    assert lr.solve(problem, time_limit=1e9).certificate().to_json() == first


def test_a_search_ends_when_its_proof_is_full(monkeypatch):
    monkeypatch.setattr(frontier, "MAX_PROOF_BYTES", 5000)
    problem, optimum = frustrated(5, seed=0)
    result = lr.solve(problem, backend=OrderOne())
    assert (result.status, result.steps[-1].splits < 5) == ("bounded", True)
    assert "largest size" in result.advice
    assert_proved(problem, result, optimum)


def test_a_piece_past_a_limit_ends_the_search_and_not_the_solve(monkeypatch):
    plans = iter([Rung.plan_on] * 3)

    def plan(*arguments):
        for allowed in plans:
            return allowed(*arguments)
        raise lr.TooLargeError("the bits of a range")

    monkeypatch.setattr(Rung, "plan_on", plan)
    problem, optimum = frustrated(5, seed=0)
    result = lr.solve(problem, backend=OrderOne())
    assert (result.status, "the bits of a range" in result.advice) == ("bounded", True)
    assert_proved(problem, result, optimum)


@pytest.mark.parametrize(("n", "relation"), [(30, "<="), (12, "==")])
def test_a_product_under_a_budget_agrees_with_water_filling(n, relation):
    gains, prices = np.random.default_rng(n).uniform(0.5, 2, (2, n)).round(2)
    objective = "*".join(f"(1 + {a}*x{i})" for i, a in enumerate(gains, 1))
    spent = " + ".join(f"{p}*x{i}" for i, p in enumerate(prices, 1))
    problem = lr.Problem(objective, (0, 1), "max", [f"{spent} {relation} 4"])

    def filled(level):
        return (level / prices - 1 / gains).clip(0, 1)

    best = filled(brentq(lambda level: prices @ filled(level) - 4, 0, 100, xtol=1e-15))
    result = lr.solve(problem)
    assert (result.status, result.steps[-1].splits) == ("optimal", 0)
    assert result.value == pytest.approx(np.prod(1 + gains * best), rel=1e-6)
    assert lr.verify(problem, result.certificate()).bound >= np.prod(1 + gains * best)


def test_a_product_of_powers_spends_in_proportion_to_them():
    """Each factor vanishes at 0, and none but the first is concave."""
    powers = [1, 2, 3, 2, 3, 2]
    objective = "*".join(f"x{i}^{k}" for i, k in enumerate(powers, 1))
    problem = lr.Problem(objective, (0, 1), "max", ["x1 + x2 + x3 + x4 + x5 + x6 <= 3.25"])
    result, optimum = lr.solve(problem), math.prod((k / 4) ** k for k in powers)
    assert (result.status, result.steps[-1].splits) == ("optimal", 0)
    assert_proved(problem, result, optimum)
