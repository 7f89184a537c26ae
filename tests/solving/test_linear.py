"""Linear relaxations of a piece: their steps against brute force, and the checker against lies."""

import copy
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.bounds.intervals.screen import Screen
from lrdecomp.bounds.linear.linear_bounds import LinearBounds
from lrdecomp.errors import CheckError
from lrdecomp.exact.facts import list_facts
from lrdecomp.lifting.encoding import pack
from lrdecomp.proofs.lifted import linear_steps
from lrdecomp.proofs.lifted.piece import Lifting, Piece
from lrdecomp.proofs.lifted.steps import take_step
from lrdecomp.selection.build import as_lifted


def value(polynomial, point):
    return sum(c * math.prod(point[v] ** p for v, p in m) for m, c in polynomial.terms())


def piece_of(problem, cutoff=None):
    lifted = as_lifted(problem)
    facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
    piece = Piece(Lifting(lifted.sign, (), lifted.objective), dict(lifted.ranges), facts)
    if cutoff is not None:
        take_step(piece, {"kind": "cutoff", "value": float(cutoff)})
    return piece


def run(piece):
    return LinearBounds(piece).run(piece, lambda _: False)[0]


def random_case(seed):
    """A problem, and its feasible points on a grid with their values."""
    random = np.random.default_rng(seed)

    def polynomial(*monomials):
        return " + ".join(f"{random.integers(-9, 10) or 1}/3*{m}" for m in monomials)

    rows = [f"{polynomial('x', 'y', 'z')} <= 1", f"{polynomial('x*y', 'z^2', 'x')} <= 2"]
    problem = lr.Problem(
        polynomial("x*y", "y*z", "x^2", "z", "x*y*z"),
        ("-1/3", "5/3"),
        ["min", "max"][seed % 2],
        rows + ["x + y - z == 2/3"] * (seed % 3 == 0),
    )
    piece, points = piece_of(problem), []
    for x in itertools.product([Fraction(k, 3) for k in range(-1, 6)], repeat=3):
        point = dict(zip("xyz", x, strict=True))
        rest = [(value(fact.polynomial, point), fact.is_equality) for fact in piece.facts]
        if all(g == 0 or (g > 0 and not is_equality) for g, is_equality in rest):
            f = sum(value(term, point) for term in piece.lifting.objective)
            points.append((piece.lifting.sign * f, point))
    return problem, sorted(points, key=lambda pair: pair[0])


def assert_keeps(piece, points):
    for f, point in points:
        if f <= piece.cutoff:
            assert piece.bound <= f
            assert all(r.lower <= point[name] <= r.upper for name, r in piece.ranges.items())


@pytest.mark.parametrize("seed", range(10))
def test_what_is_found_holds_and_is_accepted(seed):
    problem, points = random_case(seed)
    cutoff = math.ceil(points[0][0] * 8) / 8 if points else 0
    found, checked = piece_of(problem, cutoff), piece_of(problem, cutoff)
    steps = run(found) + run(found)
    for step in steps:
        take_step(checked, step)
    assert steps
    assert checked.bound >= found.bound
    assert checked.ranges == found.ranges
    assert_keeps(checked, points)


@pytest.mark.parametrize("seed", range(10))
def test_any_weights_give_valid_bounds(seed):
    problem, points = random_case(seed)
    random, piece = np.random.default_rng(seed), piece_of(problem)
    factors = [*range(len(piece.facts)), *([v, a] for v in "xyz" for a in (0, 1, 0.25))]
    products = [[factors[i] for i in random.integers(len(factors), size=2)] for _ in range(6)]
    goals = [[name, side, [*range(6)]] for name, side in [(None, 1), ("x", 1), ("y", -1)]]
    weights = pack([random.exponential(0.1, 18)])
    step = {"products": products, "goals": goals, "weights": weights}
    linear_steps.linear(piece, step)
    assert piece.bound > -math.inf
    assert_keeps(piece, points)


def test_the_bound_is_mccormicks_and_a_contradiction_is_found():
    piece = piece_of(lr.Problem("x*y", (0, 1), constraints=["x >= 0.75", "y >= 0.75"]))
    run(piece)
    assert piece.bound == pytest.approx(0.5)
    assert float(piece.ranges["x"].lower) == pytest.approx(0.75)
    rows = ["x + y >= 1.5", "x*y <= 0.25"]
    found, checked = (piece_of(lr.Problem("x", (0, 1), constraints=rows)) for _ in range(2))
    take_step(checked, *run(found))
    assert found.bound == checked.bound == math.inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda step: step["ranges"].update(x=[0.8, 1.0]), "is not proved"),
        (lambda step: step["goals"][0].__setitem__(1, 0), "no contradiction"),
        (lambda step: step["products"].reverse(), "is not proved"),
        (lambda step: step.update(weights=pack([-np.ones(99)])), "negative weight"),
        (lambda step: step["products"][0].append(["w", 0]), "not a variable"),
    ],
)
def test_a_corrupted_step_is_rejected(change, message):
    problem = lr.Problem("x*y", (0, 1), constraints=["x >= 0.75", "y >= 0.75"])
    step = copy.deepcopy(*run(piece_of(problem)))
    change(step)
    with pytest.raises(CheckError, match=message):
        take_step(piece_of(problem), step)


@pytest.mark.parametrize("seed", range(10))
def test_the_screen_hides_no_narrowing(seed):
    problem, points = random_case(seed)
    piece = piece_of(problem, points[0][0] if points else 0)
    for fact in piece.facts:
        suspects = Screen(fact, 0.01).suspects(piece.ranges)
        assert suspects is None or not fact.is_refuted(piece.ranges)
        for name in () if suspects is None else set(fact.variables) - suspects:
            whole = piece.ranges[name]
            assert ((fact.implied(name, piece.ranges) or whole) & whole).width >= 0.98 * whole.width


def test_a_wide_problem_is_closed_by_linear_programs_alone():
    """A bilinear form on two simplices has its largest coefficient as its maximum."""
    n = 36
    objective = " + ".join(f"{1 + (i == 0)}*x{i}*y{i}" for i in range(n))
    rows = [" + ".join(f"{v}{i}" for i in range(n)) + " <= 1" for v in "xy"]
    objective += " - " + " - ".join(f"x{i}*y{j}" for i in range(n) for j in range(1, n) if i != j)
    problem = lr.Problem(objective, (0, 1), "max", rows)
    result = lr.solve(problem)
    assert (result.status, result.relaxation, result.backend) == ("optimal", "linear", "highs")
    assert lr.verify(problem, result.certificate()).bound == pytest.approx(2)


def test_a_small_value_gets_its_own_digits():
    problem = lr.Problem("x^4 - 4*x*y + y^4 + 2 + 1/32", (-9, 9), constraints=["x + y >= 1"])
    result = lr.solve(problem)
    assert (1 - 1e-6) / 32 <= result.lower_bound <= 1 / 32


def test_rows_stay_whole_unless_lifting_them_pays():
    def lifted(n):
        names = [f"x{i}" for i in range(n)]
        objective = " + ".join(f"{name} - {name}^2" for name in names)
        return as_lifted(lr.Problem(objective, (0, 1), constraints=[" + ".join(names) + " <= 2"]))

    assert not lifted(10).definitions
    assert len(lifted(30).definitions) == 30
