"""``exact/elementary.py`` against mpmath, with many more bits."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lrdecomp.exact.elementary import ARITIES, enclose_function, is_defined
from lrdecomp.exact.interval import Interval

mp = mpmath.mp.clone()
mp.prec = 4000

UNARY = {name: getattr(mp, name, None) for name, count in ARITIES.items() if count == 1}
UNARY |= {"abs": abs, "xlogx": lambda u: u * mp.log(u)}
TINY, HUGE = mp.ldexp(1, -16_000), mp.ldexp(1, 16_000)

near_turns = st.integers(-9, 9).map(lambda k: float(k * mp.pi / 2))
edges = st.sampled_from([0, 1, -1, 5e-324, 1e22, 1.7e308, -1.7e308, 1 + 2**-52, float(1 / mp.e)])
doubles = st.floats(-20, 20) | st.floats(allow_nan=False, allow_infinity=False) | near_turns | edges
numbers = doubles.map(Fraction) | st.fractions(-9, 9, max_denominator=99)
spans = st.tuples(numbers, numbers).map(lambda pair: Interval(*sorted(pair)))
shares = st.fractions(0, 1, max_denominator=64)


def real(number):
    return mp.mpf(number.numerator) / number.denominator


def value(name, *numbers):
    """None where it is undefined."""
    x, *rest = numbers
    if name == "pow":
        if (x < 0 and rest[0].denominator > 1) or (x == 0 and rest[0] < 0):
            return None
        sign = -1 if x < 0 and rest[0] % 2 else 1
        return sign * mp.exp(mp.log(real(abs(x))) * real(rest[0])) if x else int(not rest[0])
    if (name == "sqrt" and x < 0) or (name in ("log", "log10", "xlogx") and x <= 0):
        return None
    return UNARY[name](real(x))


def holds(span, exact):
    rounding = mp.ldexp(abs(exact), -3500)
    return real(span.lower) - rounding <= exact <= real(span.upper) + rounding


def check_point(name, *numbers):
    points, exact = [*map(Interval.of, numbers)], value(name, *numbers)
    assert is_defined(name, points) == (exact is not None)
    if exact is None:
        return
    try:
        found = enclose_function(name, points)
    except ZeroDivisionError:
        assert abs(exact) > HUGE
        return
    assert holds(found, exact)
    assert real(found.width) <= mp.ldexp(abs(exact), -70) + TINY


@pytest.mark.parametrize("name", UNARY)
@settings(max_examples=30)
@given(x=numbers)
def test_a_value_is_enclosed_to_70_bits(name, x):
    check_point(name, x)


@settings(max_examples=80)
@given(numbers, numbers | st.integers(-5, 5).map(Fraction))
@example(Fraction(0), Fraction(0))
@example(Fraction(-1), Fraction(10**30 + 1))
def test_a_power_is_enclosed_to_70_bits(base, exponent):
    check_point("pow", base, exponent)


def landmarks(name, span):
    """Where an extreme can be: the ends, the end of the domain, and the stationary points."""
    inner = [Fraction(0), Fraction(mp.nstr(1 / mp.e, 200))]
    if name in ("sin", "cos"):
        first = int(mp.ceil(real(span.lower) / (mp.pi / 2)))
        inner += [Fraction(int(mp.ldexp(k * mp.pi, 199)), 2**200) for k in range(first, first + 4)]
    inner += [Fraction(1, 2**2000)] * (name == "xlogx")
    return [x for x in (span.lower, span.upper, *inner) if span.lower <= x <= span.upper]


@pytest.mark.parametrize("name", UNARY)
@settings(max_examples=30)
@given(span=spans, share=shares)
def test_a_range_holds_every_value_and_little_more(name, span, share):
    inside = [*landmarks(name, span), span.lower + share * span.width]
    values = [v for x in inside if (v := value(name, x)) is not None]
    assert not is_defined(name, [span]) or len(values) == len(inside)
    ends = [mp.floor(real(x) / mp.pi + 0.5) for x in (span.lower, span.upper)]
    has_pole = ends[0] != ends[1] if name == "tan" else False
    has_pole |= name in ("log", "log10") and span.lower <= 0 <= span.upper
    try:
        found = enclose_function(name, [span])
    except ZeroDivisionError:
        assert has_pole or max(values) > HUGE
        return
    assert not has_pole
    assert all(holds(found, v) for v in values)
    if values:
        room = mp.ldexp(max(map(abs, values)), -70) + mp.ldexp(1, -1900)
        assert min(values) - room <= real(found.lower)
        assert real(found.upper) <= max(values) + room


small = st.tuples(*[st.fractions(-4, 4, max_denominator=2)] * 2).map(lambda p: Interval(*sorted(p)))


@settings(max_examples=40)
@given(small | spans, small, shares, shares)
def test_the_range_of_a_power_holds_every_value(base, exponent, s, t):
    xs = [base.lower, base.upper, base.lower + s * base.width, Fraction(0)]
    ys = [exponent.lower, exponent.upper, exponent.lower + t * exponent.width, *range(-4, 5)]
    values = [
        value("pow", x, Fraction(y))
        for x in xs
        for y in ys
        if base.lower <= x <= base.upper and exponent.lower <= y <= exponent.upper
    ]
    assert not is_defined("pow", [base, exponent]) or None not in values
    try:
        found = enclose_function("pow", [base, exponent])
    except ZeroDivisionError:
        assert base.lower <= 0 <= base.upper
        assert exponent.lower < 0
        return
    assert all(holds(found, v) for v in values if v is not None)


def test_pi():
    found = enclose_function("pi", [])
    assert holds(found, +mp.pi)
    assert found.width < 2**-150
