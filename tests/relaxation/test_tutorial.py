"""The program that the tutorial derives, written out by hand, is the one that is assembled."""

import cvxpy
import numpy as np
import pytest
import sympy

import lrdecomp as lr

a, b, x = sympy.symbols("a b x")


def by_hand(factors, ranges):
    """``factors[i]`` is the pair of stage i. ``ranges[i]`` holds the two of the state after it."""
    moments = [cvxpy.Variable((9, 5)) for _ in factors]

    def expected(stage, polynomial):
        terms = sympy.Poly(polynomial, a, b, x).terms()
        return sum(float(c) * moments[stage][3 * i + j, k] for (i, j, k), c in terms)

    def block(stage, weight, basis):
        return cvxpy.bmat([[expected(stage, weight * p * q) for p in basis] for q in basis]) >> 0

    states = [factors[0], *((a * f, b * g) for f, g in factors[1:])]
    rules = [expected(stage, 1) == 1 for stage in range(3)]
    rules += [block(0, 1, [1, x, x**2]), block(0, 1 - x**2, [1, x])]
    for stage in (1, 2):
        before = dict(zip((a, b), states[stage - 1], strict=True))
        for p in (a, b, a**2, a * b, b**2):
            rules.append(expected(stage, p) == expected(stage - 1, p.xreplace(before)))
        rules += [block(stage, 1, [1, a, b, x, a * x, b * x]), block(stage, 1 - x**2, [1, a, b])]
        for v, span in zip((a, b), ranges[stage - 1], strict=True):
            g = (v - float(span.lower)) * (float(span.upper) - v)
            rules += [block(stage, g, [1, x]), block(stage, g * (1 - x**2), [1])]
    return cvxpy.Problem(cvxpy.Minimize(expected(2, sum(states[2]))), rules).solve("CLARABEL")


@pytest.mark.parametrize(
    ("terms", "is_tight"),
    [
        ([[[1, 0, 1], [2, 1], [2, 1]], [[0, 1], [0, 1], [0, 1]]], True),
        ([[[-1, -2, 1], [-1, 3], [-3, 1]], [[2, -2, -3], [-1, -1], [3, 3]]], False),
    ],
)
def test_pushforward_is_as_the_tutorial_derives_it(terms, is_tight):
    ir = lr.build_ir(lr.Problem(lr.CPPolynomial(terms), box=(-1, 1)))
    factors = [[np.polyval(f[::-1], x) for f in pair] for pair in zip(*terms, strict=True)]
    ranges = [[ir.lifted.ranges[f"t{term}_{i}"] for term in (1, 2)] for i in (1, 2)]
    result = lr.solve(ir, relaxation="pushforward", order=1, backend="clarabel")
    assert result.relaxation_bound == pytest.approx(by_hand(factors, ranges), abs=1e-5)
    assert (result.value - result.relaxation_bound < 1e-3) == is_tight
