"""Polynomials at a point in integers, against SymPy's rationals."""

from fractions import Fraction

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from lrdecomp.exact.sparse import Polynomial
from lrdecomp.points.integer_point import LOW_DEGREE, IntegerPoint

NUMBERS = st.fractions(-9, 9, max_denominator=50)
POINTS = st.fixed_dictionaries({"x": NUMBERS, "y": NUMBERS})
POWERS = st.integers(0, LOW_DEGREE // 2)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.dictionaries(st.tuples(POWERS, POWERS), NUMBERS, max_size=5), POINTS, POINTS)
def test_values_and_changes_are_exact(terms, point, steps):
    x, y = map(Polynomial.variable, "xy")
    p = Polynomial.sum([Polynomial.constant(c) * x**i * y**j for (i, j), c in terms.items()])
    u, v = sympy.symbols("x y")
    same = sympy.Add(*(sympy.Rational(c) * u**i * v**j for (i, j), c in terms.items()))

    def at(expression):
        return Fraction(str(expression.subs(point)))

    change = abs(at(same.diff(u))) * steps["x"] + abs(at(same.diff(v))) * steps["y"]
    assert IntegerPoint(point).value(p) == at(same)
    assert IntegerPoint(point).change(p, IntegerPoint(steps)) == change
