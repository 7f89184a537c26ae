"""Intervals of doubles hold what mpmath computes, and are tight at a point."""

import operator

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lrdecomp.exact.doubles import Spans
from lrdecomp.exact.span_functions import enclose_slopes, enclose_spans, is_undefined

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

EXACT = {
    **{name: getattr(mpmath, name) for name in ("sin", "cos", "tan", "atan", "tanh", "exp")},
    "log": lambda u: mpmath.log(u) if u > 0 else None,
    "log10": lambda u: mpmath.log10(u) if u > 0 else None,
    "xlogx": lambda u: u * mpmath.log(u) if u > 0 else None,
    "sqrt": lambda u: mpmath.sqrt(u) if u >= 0 else None,
    "abs": abs,
    "reciprocal": lambda u: 1 / u if u else None,
}
EDGES = [0.0, 5e-324, 2.3e-308, 1e-151, 1.0, np.pi / 2, np.pi, 20.0, 300.0, 709.5, 1e22, 1.7e308]
NUMBERS = st.one_of(
    st.floats(-12, 12),
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from([sign * edge for edge in EDGES for sign in (1, -1)]),
)


@st.composite
def spans(draw, numbers=NUMBERS):
    """An interval, and two of its points."""
    a = draw(numbers)
    near = st.floats(0, 1).map(lambda step: a + step)
    lower, x, y, upper = sorted([a, *(draw(st.one_of(st.just(a), near, numbers)) for _ in "xyz")])
    return Spans(np.array([lower]), np.array([upper])), mpmath.mpf(x), mpmath.mpf(y)


def holds(span, value):
    return float(span.lower.item()) <= value <= float(span.upper.item())


@pytest.fixture(autouse=True, scope="module")
def many_digits():
    with mpmath.workprec(2300):
        yield


@pytest.mark.parametrize("name", EXACT)
@given(drawn=spans())
def test_a_function_and_its_difference_quotients_are_enclosed(name, drawn):
    span, x, y = drawn
    if name in ("exp", "tanh") and max(abs(x), abs(y)) > 1e6:
        x, y = (mpmath.sign(u) * min(abs(u), 1e6) for u in (x, y))
        span |= Spans(np.array([float(x)]), np.array([float(y)]))
    value = enclose_spans(name, [span])
    (slope,) = enclose_slopes(name, value, [span])
    first, second = EXACT[name](x), EXACT[name](y)
    if first is None or second is None:
        assert (slope.lower, slope.upper) == (-np.inf, np.inf)
    else:
        assert holds(value, first)
        assert holds(value, second)
        assert not np.any(is_undefined(name, [span]))
        assert x == y or holds(slope, (second - first) / (y - x))


@pytest.mark.parametrize("name", EXACT)
def test_an_enclosure_at_a_point_is_a_few_roundings_wide(name):
    x = np.random.default_rng(0).uniform(0.01, 1.4, 300)
    value = enclose_spans(name, [Spans(x, x)])
    assert (value.upper - value.lower <= 1e-14 * (1 + value.magnitude) ** 2).all()
    assert all(holds(value[i], EXACT[name](mpmath.mpf(u))) for i, u in enumerate(x))


@given(spans(), spans(st.one_of(st.floats(-9, 9), st.integers(-4, 4).map(float))))
def test_a_power_is_enclosed(bases, exponents):
    (base, x, _), (exponent, y, _) = bases, exponents
    if x > 0 or (x == 0 and y >= 0) or (x < 0 and y == int(y)):
        assert holds(enclose_spans("pow", [base, exponent]), x**y)
        assert not is_undefined("pow", [base, exponent]).any()


@given(spans(), spans(), st.integers(1, 25))
def test_arithmetic_is_rounded_outwards(left, right, power):
    (a, x, _), (b, y, _) = left, right
    for operation in (operator.add, operator.sub, operator.mul):
        assert holds(operation(a, b), operation(x, y))
    assert holds(a**power, x**power)
