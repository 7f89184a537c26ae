"""Expressions as people type them, and as SymPy holds them."""

from fractions import Fraction

import pytest
import sympy

import lrdecomp as lr


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("2x^2 + 3 x y", "2*x^2 + 3*x*y"),
        ("(1+x)(1-y) - 2(x+y)^2x", "(1+x)*(1-y) - 2*(x+y)^2*x"),
        ("x(1 - x)", "x*(1 - x)"),
        ("-x²y³ + x²^3", "-x^2*y^3 + x^6"),
        ("½*x + ¾y", "x/2 + 3/4*y"),
        ("2 alpha lambda_1 x2", "2*alpha*lambda_1*x2"),
        ("2x/3 + 1e1x + 2e-x", "2*x/3 + 10*x + 2*e - x"),
        ("x[ 1 ]⋅x[01] + M[0, 2]", "x[1]^2 + M[0,2]"),
    ],
)
def test_typed_forms(typed, plain):
    assert lr.Problem(typed) == lr.Problem(plain)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2x", "column 4: .*ambiguous"),
        ("x/2 (1 + y)", "ambiguous"),
        ("x 2", "operator .* is missing"),
        ("x½", "operator .* is missing"),
        ("1½*x", "operator .* is missing"),
        ("x^2\ny^2", "line 2, column 1: an operator"),
        ("total cost", "operator .* is missing"),
        ("1_000*x", "one number"),
        ("1.5d0*x", "one number"),
        ("2 sin x", "'sin' is used as a function"),
        ("x + y for y", "'for' is not understood"),
        ("x(1) + x", r"for a product, write x\*"),
        (r"\frac{x}{2}", "LaTeX"),
        ("x^{2}", "LaTeX"),
        ("x[i]", "whole number"),
    ],
)
def test_what_is_not_read_names_its_cause(text, message):
    with pytest.raises(lr.InputError, match=message):
        lr.Problem(text)


def test_indexed_names_are_kept_and_ordered():
    problem = lr.Problem("w[10] - 2w[9] + w9", constraints=["w[9] = w9"])
    assert problem.variables == ("w9", "w[9]", "w[10]")
    assert problem.constraints[0].is_equality


@pytest.mark.filterwarnings("error")
def test_joined_names_warn_unless_they_are_declared():
    with pytest.warns(lr.LrdecompWarning, match=r"'xy'.*x\*y") as caught:
        lr.Problem("x^2 + y^2 - 2*xy")
    assert caught[0].filename == __file__
    lr.Problem("x + y + xy", dict.fromkeys(["x", "y", "xy"], (0, 1)))
    lr.Problem("x1 + x2 + x12")


def test_two_symbols_of_one_name_are_refused():
    u, other = sympy.Dummy("u"), sympy.Dummy("u")
    for parts in (
        {"objective": u * other},
        {"objective": u, "constraints": [other >= 0]},
        {"objective": u, "box": {other: (0, 1)}},
    ):
        with pytest.raises(lr.InputError, match="two different SymPy symbols are named 'u'"):
            lr.Problem(**parts)
    assert lr.Problem(u, {u: (0, 1)}).evaluate({u: 0.5}) == 0.5


def test_sign_assumptions_are_honoured():
    p, n = sympy.Symbol("p", positive=True), sympy.Symbol("n", nonpositive=True)
    result = lr.solve(lr.Problem(p - n + sympy.Symbol("r", real=True), (-2, 2)))
    assert (result.status, result.value) == ("optimal", pytest.approx(-2))
    assert not lr.Problem(p, (0, 1), constraints=[p >= 0]).constraints
    assert lr.Problem(p, constraints=[p <= 7]).box == ((0, 7),)


@pytest.mark.parametrize("fact", ["prime", "odd", "rational", "imaginary", "nonzero"])
def test_other_assumptions_are_refused(fact):
    with pytest.raises(lr.InputError, match="'k' is assumed to be"):
        lr.Problem(sympy.Symbol("k", **{fact: True}) ** 2)
    with pytest.raises(lr.InputError, match="is assumed to be"):
        lr.Problem(sympy.IndexedBase("k", **{fact: True})[0])


def test_a_sympy_float_is_exact():
    x = sympy.Symbol("x")
    (term,) = lr.Problem(sympy.Float("-1e-400") * x).objective.form.terms
    assert float(term.coefficient * Fraction(10) ** 400) == pytest.approx(-1)
    with pytest.raises(lr.TooLargeError):
        lr.Problem(sympy.Float(2) ** 10**9 * x)


def test_entries_of_sympy_arrays():
    a, m = sympy.IndexedBase("a"), sympy.MatrixSymbol("M", 2, 2)
    problem = lr.Problem(a[0] * m[0, 1] + a[1], {a[0]: (0, 1), a[1]: (0, 1), m[0, 1]: (2, 3)})
    assert problem.variables == ("M[0,1]", "a[0]", "a[1]")
    assert problem.evaluate({a[0]: 5, "a[1]": 1, m[0, 1]: 2}) == 11
    for unread in (m, a[sympy.Symbol("i")]):
        with pytest.raises(lr.InputError):
            lr.Problem(unread)
