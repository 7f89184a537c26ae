"""``!=`` between discrete expressions, against enumeration."""

import itertools
import random
from fractions import Fraction

import pytest

import lrdecomp as lr


@pytest.mark.parametrize("seed", range(8))
def test_against_enumeration(seed, tmp_path):
    rng = random.Random(seed)
    values = [Fraction(k, 10) for k in rng.sample(range(-20, 20), 3)]
    p, q = Fraction(rng.randint(1, 4), 3), rng.randint(1, 3)

    def excluded(a, b, c):
        return p * a * b + q * c

    def objective(a, b, c):
        return (a - 1) ** 2 + 2 * (b - 2) ** 2 + c

    points = list(itertools.product(range(-2, 4), range(-2, 4), values))
    best = excluded(*min(points, key=lambda x: objective(*x)))
    x = lr.variables(3)
    problem = lr.Problem(
        objective(*x),
        (-2, 3),
        constraints=[excluded(*x) != best, "x1 ≠ x2"],
        integers=x[:2],
        choices={"x3": values},
    )
    least = min(objective(*x) for x in points if excluded(*x) != best and x[0] != x[1])
    lr.save(problem, tmp_path / "p.json")
    assert lr.verify(lr.load(tmp_path / "p.json"), lr.solve(problem).certificate()).exact == least


def test_in_a_file_and_beside_a_continuous_variable(tmp_path):
    (path := tmp_path / "p.txt").write_text(
        "min a + b + c + (t - a)^2 s.t. a != b, a <> c\n b\n != c\ninteger a, b, c in [1, 5]\n"
        "box t in [0, 9]"
    )
    assert lr.solve(lr.load(path)).value == pytest.approx(6)


def test_it_moves_no_box_and_may_leave_no_point():
    assert lr.Problem("k", constraints="k != 1", integers="k").box == ((-1, 1),)
    problem = lr.Problem("k", (0, 3), constraints="k != k", integers="k")
    assert lr.solve(problem).status == "infeasible"


@pytest.mark.parametrize(
    ("constraint", "message"),
    [("k != x", "'x' is continuous"), ("k != 1 != 2", "chained"), ("0 <= k != 2", "chained"),
     ("1/k != 1", "no quotient")],
)  # fmt: skip
def test_what_is_refused(constraint, message):
    with pytest.raises(lr.InputError, match=message):
        lr.Problem("k + x", (1, 3), constraints=constraint, integers="k")


def test_the_operator_is_no_truth_value():
    x, y = lr.variables(2)
    assert (x != "x1") is True
    with pytest.raises(lr.InputError, match="neither true nor false"):
        bool(x != y)
