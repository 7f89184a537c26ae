"""Points under constraints, against closed forms and exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.incumbent import Incumbent
from lrdecomp.points.point_search import PointSearch
from lrdecomp.steering.goal import Goal, Tolerance


def search_from_the_centre(*arguments):
    search = PointSearch(lift(lr.Problem(*arguments)), lambda: False)
    search.try_centre()
    return search


def badly_scaled(seed):
    """A problem, its minimum in closed form, and its constraint g ≥ 0 or g = 0 in fractions."""
    random = np.random.default_rng(seed)
    weight, size = (Fraction(10) ** int(random.integers(-12, 10)) for _ in range(2))
    end = size * 10 ** int(random.integers(1, 8))
    a, b = random.integers(1, 9, 2).tolist()
    w, s, r = f"({weight})", f"({size})", "==" if seed % 8 >= 4 else ">="
    objective, lower, constraint, minimum, g = [
        (f"{a}*x + {b}*y + z", 0, f"{w}*x*y*z {r} {w}*{s}^3", 3 * (a * b) ** (1 / 3),
         lambda x, y, z: x * y * z - size**3),
        (f"{a}*x + {b}*y", -end, f"{w}*{s}^2 {r} {w}*(x^2 + y^2)", -math.hypot(a, b),
         lambda x, y: size**2 - x**2 - y**2),
        (f"{a}*x", 0, f"{w}*x^{b} {r} {w}*{s}^{b}", a,
         lambda x: x**b - size**b),
        (f"{a}*x + {b}*y + 9*z + 9*t", 0, f"{w}*(x + y + z + t) {r} {w}*{s}", min(a, b),
         lambda *x: sum(x) - size),
    ][seed % 4]  # fmt: skip
    problem = lr.Problem(objective, (float(lower), float(end)), constraints=[constraint])
    return problem, minimum * float(size), lambda x: weight * g(*map(Fraction, x)), r == "=="


@pytest.mark.parametrize("seed", range(16))
def test_no_enclosure_misses_the_optimum_under_a_badly_scaled_constraint(seed):
    problem, minimum, g, is_equality = badly_scaled(seed)
    result = lr.solve(problem, relaxation="pushforward", tol=2)  # one relaxation, one search
    rounding = 1e-15 * abs(minimum)  # of the closed form
    assert result.lower_bound - rounding <= minimum <= result.upper_bound + rounding
    slack = g([result.point[name] for name in "xyzt" if name in result.point])
    if is_equality:
        assert result.violation == pytest.approx(abs(slack), rel=1e-9, abs=0)
    else:
        assert slack >= 0 == result.violation


@pytest.mark.parametrize("seed", [*range(16), 20, 50, 56, 96, 110])
def test_one_start_reaches_the_minimum_under_a_badly_scaled_constraint(seed):
    """In the last five, a long step ends in a corner where the constraint is flat."""
    problem, minimum, _, _ = badly_scaled(seed)
    search = PointSearch(lift(problem), lambda: False)
    search.try_centre()
    assert float(search.value) == pytest.approx(minimum, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("objective", "box", "constraints", "minimum"),
    [
        ("x + y + z", (0, 1), ["x*y*z >= 1e-9"], 0.003),
        ("x + y + z", (0, 1), ["x*y*z >= 1e-30"], 3e-10),
        ("x + y", (0, 1e12), ["x*y >= 1"], 2),
        ("x + 2*y", (-2e6, 2e6), ["x^2 + y^2 == 1e12"], -math.sqrt(5e12)),
        ("-x*y", (-2, 3), ["x + y <= 0.7", "x + y >= 0.7"], -0.1225),
        ("x", (-2, 2), ["(x - 1/3)^2 <= 0"], 1 / 3),
        ("x", (-2, 2), ["(x - 1)^4 == 0"], 1),
        ("x + y", (-2, 3), ["x^2 + y^2 <= 0"], 0),
        ("x", (-1, 2), ["x^4 == 0"], 0),
        ("-a-b-c-d-e-f-g-h-i", (0, 1e18), ["a*b*c*d*e*f*g*h*i <= 1"], None),
    ],
)
def test_points_in_tiny_huge_and_flat_sets(objective, box, constraints, minimum):
    search = search_from_the_centre(objective, box, "min", constraints)
    if minimum is None:
        assert math.prod(map(Fraction, search.x)) <= 1
    else:
        assert float(search.value) == pytest.approx(minimum, rel=1e-9, abs=0)


def test_a_state_that_decays_along_a_chain_is_found():
    steps = [f"x{i + 1} == 0.03*x{i} - 0.1*x{i}^2" for i in range(1, 25)]
    search = search_from_the_centre("-x1", (-1, 1), "min", steps)
    assert search.x[:2] == pytest.approx([1, -0.07], rel=1e-12)


@pytest.mark.parametrize(
    ("constraint", "x"),
    [
        ("x*y >= 1e-30", [0, 0]),
        ("1e-20*(x - y) == 0", [0.5, 0.5001]),
        ("x - y >= 1e-20", [0.5, 0.5]),
        ("(x - 0.5)^4 + (y - 0.5)^4 <= 0", [0.5, 0.50001]),
    ],
)
def test_a_small_violation_is_still_one(constraint, x):
    lifted = lift(lr.Problem("x + y", constraints=[constraint]))
    point = ExactPoint(lifted, np.array(x, dtype=float))
    assert 0 < point.violation < 1e-19
    assert not point.is_feasible


def test_a_small_conflict_is_proved():
    problem = lr.Problem("x + y", (0, 1e-9), constraints=["x - y >= 1e-10", "y - x >= 1e-10"])
    result = lr.solve(problem)
    assert (result.status, result.violation) == ("infeasible", None)


def test_a_point_that_beats_the_bound_is_dropped():
    problem = lr.Problem("x + y", constraints=["x^2 + y^2 == 1"])
    lifted = lift(problem)
    bounds = Goal(Tolerance(1e-6), lifted.sign, Incumbent())
    bounds.incumbent.look_in(lifted, lambda: False)
    search = bounds.incumbent.search
    search.try_extremes()
    assert float(search.value) == pytest.approx(-math.sqrt(2))
    bounds.add(Fraction(-14, 10))
    search.try_extremes()
    assert bounds.lower == Fraction(-14, 10)
    assert search.value is None or search.value >= bounds.lower


@pytest.mark.parametrize(
    ("constraints", "is_feasible"),
    [
        (["(x - y)^2 + 1 == 0"], False),
        (["x - y == 1", "2*y - 2*x == 1"], False),
        (["3*x - 2*y == 1e17 + 1"], True),
        (["x^2 + y^2 == 5e34"], True),
    ],
)
def test_huge_coordinates_excuse_only_rounding(constraints, is_feasible):
    search = search_from_the_centre("x", (1e17, 2e17), "min", constraints)
    search.try_point(np.array([1e17 + 16, 1e17]))
    assert (search.x is not None) == is_feasible


@pytest.mark.parametrize("weights", [(1, 1, 1), (1, 2, 3), (5, -4, 7)])
def test_a_linear_equality_is_met_exactly(weights):
    row = "{}*x + {}*y + {}*z == 1".format(*weights)
    result = lr.solve(lr.Problem("x^2 + 2*y^2 + 7*z^2", (-1, 1), constraints=[row]))
    assert sum(w * Fraction(v) for w, v in zip(weights, result.x, strict=True)) == 1
    assert result.violation == 0


@pytest.mark.parametrize(
    ("keywords", "miss"),
    [
        ({"box": ("0.1", "0.1")}, Fraction(0.1) - Fraction(1, 10)),
        ({"choices": {"x1": ["0.1", 1]}}, Fraction(0.1) - Fraction(1, 10)),
        ({"box": (2**53 + 1, 2**53 + 1), "integers": ["x1"]}, 1),
        ({"box": (0, 1), "constraints": ["3*x1 == 1"]}, 1 - 3 * Fraction(1 / 3)),
        ({"box": ("0.3", 1)}, 0),
        ({"choices": {"x1": ["0.5", 1]}}, 0),
    ],
)
@pytest.mark.parametrize("objective", ["x1", lr.CPPolynomial([[[0, 1]]])])
def test_the_violation_is_that_of_the_doubles_returned(objective, keywords, miss):
    violation = lr.solve(lr.Problem(objective, **keywords)).violation
    assert violation == pytest.approx(float(miss), rel=1e-9, abs=0)
