"""Optima that form a curve: one measure with a degree for each variable, and a ratio at a level."""

import dataclasses
import json
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval2d

import lrdecomp as lr
from lrdecomp.certificates.bound import certify
from lrdecomp.exact.facts import Definition, list_facts
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.lifted.piece import Lifting, Piece
from lrdecomp.proofs.lifted.steps import take_step
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.relaxation.backend import Settings, get_backend
from lrdecomp.relaxation.plan import MULTIDEGREE, plan
from lrdecomp.search.ridge import RidgeShare

GRID = np.meshgrid(*[np.linspace(-1, 1, 81)] * 2)
RING, BELOW = "(x^2 + y^2 - 1/2)^2*(2 + x*y)", "(3/2 + x*y^2 + y/4)"


def model(coefficients):
    return lr.Model([np.eye(len(coefficients))[None], coefficients[:, :, None]], (-1, 1))


def model_of(text):
    p = sympy.Poly(sympy.sympify(text), *sympy.symbols("x y"))
    coefficients = np.zeros(np.add(p.degree_list(), 1))
    for powers, c in p.terms():
        coefficients[powers] = c
    return model(coefficients)


def ring(objective="a/b", **keywords):
    """a/b is 1/2 on a circle, and more elsewhere."""
    models = {"a": model_of(f"{RING} + {BELOW}/2"), "b": model_of(BELOW)}
    return lr.Problem(objective, (-1, 1), models=models, **keywords)


def solve_at_once(problem, **keywords):
    """The ridge takes every turn that it can."""
    turn = RidgeShare.take_turn
    with mock.patch.object(RidgeShare, "take_turn", lambda share, _: turn(share, np.inf)):
        return lr.solve(problem, **keywords)


@pytest.fixture(scope="module")
def solved():
    return lr.solve(ring())


def test_a_ring_of_minima_closes_once_cells_have_had_their_share(solved):
    assert (solved.status, solved.relaxation) == ("optimal", MULTIDEGREE)
    assert solved.steps[0].relaxation == "cells"
    assert solved.lower_bound <= 0.5 <= solved.value
    assert lr.verify(ring(), solved.certificate()).bound >= solved.lower_bound
    assert solved.ir.lifted == lr.build_ir(ring()).lifted
    assert "multidegree" in lr.pictures.to_html(solved)


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (lambda: ring("3 - 2*a/b", sense="max"), 2),
        (lambda: ring(constraints=["x1 + x2 >= 0.9"]), 0.5),
        (lambda: lr.build_ir(ring()), 0.5),
        (lambda: lr.Problem(model_of(f"1 + {RING}")), 1),
    ],
)
def test_a_maximum_a_constraint_an_ir_and_a_polynomial_close_too(problem, optimum):
    result = solve_at_once(problem())
    assert (result.status, result.relaxation) == ("optimal", MULTIDEGREE)
    assert result.lower_bound - 1e-12 <= optimum <= result.upper_bound + 1e-12
    lr.verify(problem(), result.certificate())


def test_a_ridge_goes_before_a_dear_first_relaxation():
    """With v = w·r and at resonance, this is 1/(v + 1/2), and v is at least 1/4."""
    problem = lr.Problem("w*r/((1 - w^2*l*c)^2 + (w*r)^2 + 0.5*w*r)", (0.5, 2), "max")
    result = lr.solve(problem)
    assert {step.relaxation for step in result.steps} == {MULTIDEGREE}
    assert result.status == "optimal"
    assert result.value == pytest.approx(4 / 3)
    lr.verify(problem, result.certificate())


@pytest.mark.parametrize("named", [{"relaxation": "cells"}, {"ordering": "stage"}])
def test_what_is_named_is_not_replaced(named):
    assert {step.relaxation for step in solve_at_once(ring(), tol=0.1, **named).steps} == {"cells"}


@pytest.mark.parametrize("backend", ["native", "clarabel"])
def test_the_basis_follows_the_degree_of_each_variable(backend):
    ir = lr.build_ir(lr.Problem("(x^2*y*z - 1/4)^2 + 1", (-1, 1)))
    program = assemble(plan(ir, MULTIDEGREE))
    assert program.cost.blocks == {3 * 2 * 2: 1, 2 * 2 * 2: 1, 3 * 2: 2}
    bound = certify(program, get_backend(backend).solve(program, Settings())).value
    assert 1 - 1e-6 <= bound <= 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda step: {"divisor": 2 * step["divisor"]}, "divisor"),
        (lambda step: {"divisor": -step["divisor"]}, "divisor"),
        (lambda step: {"divisor": 0}, "divisor"),
        (lambda step: {"value": 0.4}, "proves only"),
        (lambda step: {"value": 0.6}, "proves only"),
        (lambda step: {"variable": "t1_1"}, "not linear in a quotient"),
        (lambda step: {"variable": "x1"}, "not a defined variable"),
    ],
)
def test_a_corrupted_level_is_rejected(solved, change, message):
    data = json.loads(solved.certificate().to_json())
    (step,) = (step for step in data["proof"]["steps"] if step["kind"] == "level")
    step.update(change(step))
    with pytest.raises(lr.CheckError, match=message):
        lr.verify(ring(), lr.Certificate.from_json(json.dumps(data)))


def quotient(objective, sign=1, below=(2, 5)):
    """A piece on which q = x/y."""
    x, y = Polynomial.variable("x"), Polynomial.variable("y")
    definitions = [Definition("q", ("x", "y"), x, y)]
    ranges = {"x": Interval.of(-9, 9), "y": Interval.of(*below)}
    return Piece(Lifting(sign, definitions, [objective]), ranges, list_facts(definitions, (), ()))


Q, LEVEL = Polynomial.variable("q"), {"kind": "level", "variable": "q", "value": 1, "divisor": 2}


@pytest.mark.parametrize(
    "piece", [quotient(Q * Q), quotient(Q + Polynomial.variable("x")), quotient(Q, below=(-2, 5))]
)
def test_a_level_needs_a_lone_quotient_with_no_pole(piece):
    with pytest.raises(lr.CheckError):
        take_step(piece, LEVEL)


def test_a_level_forgets_what_was_known_of_the_ratio():
    piece = dataclasses.replace(quotient(Q), bound=Fraction(-5), lemmas={"identity": None})
    take_step(piece, LEVEL)
    assert (piece.bound, piece.cutoff, piece.lemmas) == (-np.inf, 1, {})


SMALL, SIGNS = st.integers(-9, 9), st.sampled_from([1, -1])


@given(SMALL.filter(bool), SMALL, SMALL, SIGNS, SIGNS, SMALL, st.integers(2, 5))
def test_below_its_level_a_ratio_is_at_least_its_polynomial(a, b, t, sign, side, x, y):
    number = Polynomial.constant
    piece = quotient(number(a) * Q + number(b), sign, sorted((2 * side, 5 * side)))
    take_step(piece, LEVEL | {"value": t, "divisor": 2 * side})
    (g,) = piece.lifting.objective
    g = sign * g.substitute({"x": number(x), "y": number(side * y)}).constant_term
    f = sign * (Fraction(a * x, side * y) + b)
    assert g <= f <= t or t < f <= g


@settings(max_examples=6)
@given(seed=st.integers(0, 1000), sign=SIGNS, side=SIGNS)
def test_a_random_ratio_is_bounded_as_a_grid_says(seed, sign, side):
    above, below = np.random.default_rng(seed).normal(size=(2, 4, 3))
    below[0, 0] += 0.5 - polyval2d(*GRID, below).min()
    models = {"a": model(above), "b": model(side * below)}
    problem = lr.Problem("a/b", (-1, 1), "min" if sign == 1 else "max", models=models)
    result = solve_at_once(problem)
    assume(result.relaxation == MULTIDEGREE)  # intervals may be enough
    least = (sign * polyval2d(*GRID, above) / polyval2d(*GRID, side * below)).min()
    assert result.status == "optimal"
    assert sign * lr.verify(problem, result.certificate()).bound <= least + 1e-12
    assert sign * result.value == pytest.approx(least, rel=0.02, abs=0.02)
