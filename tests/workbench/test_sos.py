"""The identity as it is printed, evaluated exactly at feasible points."""

import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import lrdecomp as lr

EXAMPLE = lr.load(Path(__file__).parents[2] / "examples" / "paper-example.json")
CONSTRAINED = lr.Problem(
    "x*y*z - x^2 + y",
    box={"x": (0, 2), "y": (-1, 3), "z": (100, 101)},
    constraints=["x + y <= 2.5", "x^2 + y^2 >= 0.25"],
)
RATIONAL = lr.Problem("x/(1 + x^2)*(y - 2)/(3 + y)*z + y*z", box=(-1, 2))
QUADRATIC = lr.Problem("x*y - y*z + x/3", box=(0, 1), constraints=["x + z <= 1.5"], sense="max")
_X = lr.variables(14)
SPANNING = lr.Problem(
    (_X[1:] * _X[:-1]).sum() + _X.sum(), (-1, 1), constraints=[(_X**2).sum() <= 6], sense="max"
)
WAVES = lr.Problem(lr.CPPolynomial([[[0.3] * 12, [0.5, -1] * 5]], basis="chebyshev"), box=(2, 5))


def value_of(polynomial, point):
    return sum(c * sympy.prod([point[v] ** k for v, k in m]) for m, c in polynomial.terms())


def feasible_points(result, count=3):
    """With the lifted variables, and the objective there."""
    lifted, draw = result.ir.lifted, random.Random(0)
    while count:
        spans = {name: lifted.ranges[name] for name in lifted.originals}
        point = {v: r.lower + r.width * Fraction(draw.randrange(65), 64) for v, r in spans.items()}
        for d in lifted.definitions:
            below = 1 if d.denominator is None else value_of(d.denominator, point)
            point[d.variable] = Fraction(value_of(d.polynomial, point)) / below
        if all(value_of(g, point) >= 0 for g in lifted.inequalities):
            count -= 1
            yield point, sum(value_of(term, point) for term in lifted.objective)


def read(text, point):
    """Printed text, with each decimal at its exact value."""
    exact = re.sub(r"(?<![\w.^])([0-9.]+(?:e[-+]?[0-9]+)?)", r"Fraction('\1')", text)
    return eval(exact.replace("^", "**"), {"Fraction": Fraction}, point)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (EXAMPLE, {"relaxation": "chordal", "order": 2}),
        (EXAMPLE, {"plain": True, "order": 2}),
        (EXAMPLE, {"relaxation": "pushforward", "order": 1}),
        (CONSTRAINED, {"relaxation": "chordal", "order": 2}),
        (CONSTRAINED, {"relaxation": "pushforward", "order": 2}),
        (RATIONAL, {"relaxation": "chordal", "order": 2}),
        (RATIONAL, {"relaxation": "pushforward", "order": 1}),
        (QUADRATIC, {"relaxation": "chordal", "order": 1}),
        (SPANNING, {}),
        (WAVES, {"relaxation": "pushforward", "order": 1}),
        (lr.Problem(lr.generate("gaussian", 2, 3, 1), (-1, 1)), {"relaxation": "dense"}),
    ],
)
def test_the_printed_identity_is_f_less_the_bound(problem, options):
    result = lr.solve(problem, **options)
    identity, sign = result.sos(), 1 if problem.sense == "min" else -1
    assert identity.bound == result.relaxation_bound
    assert identity.residual < 1e-4 * max(1, abs(identity.bound))
    rows = re.findall(r"^  (?:g|h|sigma|tau)[0-9]+ *= (.*)$", str(identity), re.MULTILINE)
    for point, f in feasible_points(result):
        assert float(f) == pytest.approx(problem.evaluate([point[v] for v in problem.variables]))
        values = [read(row, point) for row in rows]
        total = sum(a * b for a, b in zip(values[::2], values[1::2], strict=True))
        assert abs(total - sign * (f - Fraction(identity.bound))) <= identity.residual
        for part in identity:
            assert all(read(str(p), point) >= -1e-12 for pair in part.sigmas for p in pair)
            assert all(abs(read(str(h), point)) < 1e-9 for _, h in part.taus)
            left = [part.objective, *part.received.values()]
            left = sum(read(str(p), point) for p in left) - read(str(part.sent), point)
            right = sum(read(f"({a})*({b})", point) for a, b in (*part.sigmas, *part.taus))
            assert abs(left - right - Fraction(part.constant)) <= part.residual


@pytest.mark.parametrize("relaxation", ["chordal", "pushforward"])
def test_in_sympy_it_is_an_identity_of_polynomials_off_the_definitions_too(relaxation):
    result = lr.solve(EXAMPLE, relaxation=relaxation)
    identity, draw = result.sos(), random.Random(1)
    ranges = result.ir.lifted.ranges
    point = {v: r.lower + r.width * Fraction(draw.random()) for v, r in ranges.items()}
    total = identity.to_sympy().xreplace({sympy.Symbol(v): sympy.S(x) for v, x in point.items()})
    assert abs(total - (point["t1_5"] + point["t2_5"] - identity.bound)) <= identity.residual


def test_fewer_digits_give_a_shorter_identity_that_still_holds():
    result = lr.solve(lr.Problem("x^4 - 3*x^2 + x", box=(-2, 2)), relaxation="dense")
    short, long = result.sos(digits=3), result.sos()
    assert len(str(short[0].sigmas)) < len(str(long[0].sigmas)) * 0.7
    x = sympy.Symbol("x")
    difference = short.to_sympy() - (x**4 - 3 * x**2 + x - short.bound)
    worst = max(abs(difference.subs(x, sympy.Rational(k, 8))) for k in range(-16, 17))
    assert long.residual < worst <= short.residual


def test_an_infeasible_problem_has_an_identity_for_a_negative_number():
    problem = lr.Problem("x + y", box=(-2, 2), constraints=["x^2 + y^2 <= 1", "x*y >= 2"])
    identity = lr.solve(problem, relaxation="dense").sos()
    assert identity.residual < identity.bound
    value = identity.to_sympy().subs({"x": 0.5, "y": -1})
    assert abs(value + identity.bound) <= identity.residual


def test_after_a_search_it_says_that_it_is_not_the_whole_proof():
    result = lr.solve(lr.Problem(lr.generate("gaussian", 2, 4), (-1, 1)))
    assert result.relaxation == "cells"
    identity = result.sos()
    assert "The search has gone further" in str(identity)
    for point, f in feasible_points(result, 1):
        total = identity.to_sympy().xreplace({sympy.Symbol(v): x for v, x in point.items()})
        assert abs(total - (f - result.relaxation_bound)) <= identity.residual


def test_what_is_missing_is_named():
    with pytest.raises(lr.InputError, match="sos: no relaxation was solved"):
        lr.solve(lr.Problem("x", box=(0, 1))).sos()
    with pytest.raises(lr.InputError, match="no bag 10; there are 10"):
        lr.solve(EXAMPLE, relaxation="pushforward").sos()[10]


def test_a_negative_term_follows_a_minus_sign():
    result = lr.solve(lr.Problem("x*y - x - y*z", (-1, 1)), relaxation="chordal", order=1)
    assert not re.search(r"\+ +-", f"{result.sos()} {result.sos().to_latex()}")
