"""The point in a certificate; and a user's own start and callback."""

import itertools
import threading
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr

CAMEL = lr.Problem("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", (-3, 3))
CORES = [np.random.default_rng(0).normal(size=shape) for shape in [(1, 3, 2), (2, 3, 1)]]


@pytest.mark.parametrize(
    ("problem", "feasibility"),
    [
        (lr.Problem(lr.generate("gaussian", rank=2, n=40), (-1, 1)), "exact"),
        (lr.Problem(CORES, (0, 3), "max", basis="chebyshev"), "exact"),
        (lr.Problem(CORES, basis="index"), "exact"),
        (lr.Problem("x/(2 + y) + sin(x*y) + sqrt(1 + x)", (-1, 1)), "exact"),
        (lr.Problem("x + y", (0, 1), constraints=["x + 2*y == 1"]), "exact"),
        (lr.Problem("x", (0, 2), constraints=["x^2 == 2"]), "tolerance"),
    ],
)
def test_verify_evaluates_the_point(problem, feasibility):
    result = lr.solve(problem)
    for subject in (problem, result.ir):
        proof = lr.verify(subject, result.certificate())
        assert proof.point == result.point
        assert proof.value == pytest.approx(problem.evaluate(result.x), 1e-12, 1e-14)
        assert proof.violation < 1e-14
    assert lr.verify(problem, result.certificate()).feasibility == feasibility


@pytest.mark.parametrize(
    ("point", "outcome"),
    [
        ([1, "0x1/0x3p0"], Fraction(13, 3)),
        ([1, 3.5], "not feasible"),
        ([2, 3.0], "not feasible"),
        ([0.5, 1.0], "none of its values"),
        ([1, 0.0], "at a pole"),
        ([1], "a list of 2"),
    ],
)
def test_another_point_has_its_own_value_or_is_rejected(point, outcome):
    problem = lr.Problem("k + x + 1/x", (0, 3), constraints=["k + x <= 4"], integers=["k"])
    other = lr.Certificate({**lr.solve(problem).certificate().content, "point": point})
    if isinstance(outcome, str):
        with pytest.raises(lr.LrdecompError, match=outcome):
            lr.verify(problem, other)
    else:
        assert lr.verify(problem, other).checked.value.lower == outcome


@pytest.mark.parametrize("limit", [None, 30])
def test_a_callback_sees_each_change_in_the_callers_thread(limit):
    seen = []
    result = lr.solve(
        CAMEL, time_limit=limit, callback=lambda own: seen.append((own, threading.current_thread()))
    )
    assert {thread for _, thread in seen} == {threading.current_thread()}
    for (before, _), (after, _) in itertools.pairwise(seen):
        assert before.lower_bound <= after.lower_bound <= after.upper_bound <= before.upper_bound
        assert after.value == pytest.approx(CAMEL.evaluate(after.x))
    assert seen[-1][0][1:3] == (result.lower_bound, result.upper_bound)
    assert len(seen) > 2


def test_a_callback_stops_the_solve_with_a_valid_answer():
    result = lr.solve(CAMEL, callback=lambda progress: progress.upper_bound < -1)
    assert (result.status, result.advice) == ("bounded", "the callback has stopped the solve")
    assert result.lower_bound <= lr.verify(CAMEL, result.certificate()).bound < result.value < -1


def test_what_a_callback_raises_is_not_lost():
    with pytest.raises(ZeroDivisionError):
        lr.solve(CAMEL, callback=lambda progress: 1 / 0)


@pytest.mark.parametrize("side", [1, -1])
def test_the_start_chooses_among_equal_optima(side):
    problem = lr.Problem("(x^2 - 1)^2 + y^2", (-2, 2))
    assert lr.solve(problem, start={"y": 9, "x": 0.9 * side}).x == pytest.approx(
        [side, 0], abs=1e-3
    )


def test_a_start_is_kept_if_nothing_else_finds_its_well():
    needle = lr.Problem("x^2/100 - exp(-1e8*(x - 0.7321)^2)", (-1, 1))
    values = []
    lr.solve(needle, start=[0.7321], callback=lambda own: values.append(own.value) or own.value)
    assert values == [0, pytest.approx(-0.99464, 1e-4)]  # the centre comes first


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"start": [1]}, "start: x: 1 numbers for 2"), ({"callback": 3}, "callback: expected")],
)
def test_a_bad_one_is_named(options, cause):
    with pytest.raises(lr.InputError, match=cause):
        lr.solve(CAMEL, **options)
