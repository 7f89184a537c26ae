import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial as Dense

from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.enclosure import enclose, polynomial_range, quotient_range
from lrdecomp.exact.interval import Interval, float_above, float_below
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.polynomials.affine import change_variables

fractions = st.fractions(-5, 5, max_denominator=20)
intervals = st.tuples(fractions, fractions).map(lambda ends: Interval(*sorted(ends)))
monomials = st.dictionaries(st.sampled_from("xyz"), st.integers(1, 3))
polynomials = st.lists(st.tuples(monomials, fractions), max_size=5).map(
    lambda terms: Polynomial.from_terms((tuple(sorted(m.items())), c) for m, c in terms)
)
points = st.fixed_dictionaries(dict.fromkeys("xyz", st.fractions(-1, 1, max_denominator=9)))
boxes = st.fixed_dictionaries(dict.fromkeys("xyz", intervals))


def value(p, point):
    return sum(c * math.prod(point[v] ** k for v, k in m) for m, c in p.terms())


def inside(box, unit):
    return {v: (r.lower + r.upper + unit[v] * (r.upper - r.lower)) / 2 for v, r in box.items()}


@given(polynomials, polynomials, points)
def test_arithmetic_commutes_with_evaluation(p, q, point):
    a, b = value(p, point), value(q, point)
    assert value(p * q - q**2, point) == a * b - b**2
    assert value(p.substitute({"y": q}), point) == value(p, point | {"y": b})


@given(polynomials, boxes, points)
def test_an_enclosure_holds_every_value(p, box, unit):
    enclosure = enclose(p, box)
    assert enclosure.lower <= value(p, inside(box, unit)) <= enclosure.upper


@given(polynomials, boxes, points)
def test_scaling_is_exact(p, box, unit):
    local = change_variables(p, "xyz", {v: AffineMap.onto(r) for v, r in box.items()})
    total = sum(
        c * math.prod(map(pow, map(unit.get, "xyz"), e)) for e, c in local.numerators.items()
    )
    assert total == value(p, inside(box, unit)) * local.denominator


@pytest.mark.parametrize("seed", range(30))
def test_univariate_ranges_are_tight(seed):
    random = np.random.default_rng(seed)
    top = [*random.integers(-9, 10, seed % 7).tolist(), 3]
    p, q = Dense(top), Dense([2, -2, 1])
    domain = Interval.of(-1.25, 1.5)
    for found, below in (
        (polynomial_range(top, 1, domain), Dense([1])),
        (quotient_range(top, [2, -2, 1], domain), q),
    ):
        roots = (p.deriv() * below - p * below.deriv()).trim().roots()
        x = np.append(roots.real.clip(-1.25, 1.5), [-1.25, 1.5])
        values = p(x) / below(x)
        expected = pytest.approx([values.min(), values.max()], rel=1e-12, abs=1e-12)
        assert [float(found.lower), float(found.upper)] == expected


@pytest.mark.parametrize("bottom", [[0, 1], [1, -6, 9], [-2, 0, 1], [2, -1]])
def test_a_vanishing_denominator_is_found(bottom):
    with pytest.raises(ZeroDivisionError):
        quotient_range([1], bottom, Interval.of(-1, 2))


@given(st.fractions(), st.integers(-1200, 1200))
def test_rounding_goes_outwards(mantissa, exponent):
    number = mantissa * Fraction(2) ** exponent
    below, above = float_below(number), float_above(number)
    assert below <= number <= above <= math.nextafter(below, math.inf)
    rounded = Interval(number, number + abs(number)).rounded()
    assert number - abs(number) / 2**50 <= rounded.lower <= number
    assert rounded.upper >= number + abs(number)


@pytest.mark.parametrize(
    ("bottom", "lower", "upper"),
    [
        ([1, *[0] * 39, 1], -1e9, 1e9),
        ([1, 0, 1], -1e200, 1e200),
        ([10, -6, 1], -1e200, 3e199),
    ],
)
def test_a_reciprocal_on_a_huge_domain(bottom, lower, upper):
    """Each denominator has the least value 1, and its greatest at the lower end."""
    found = quotient_range([1], bottom, Interval.of(lower, upper))
    assert found.lower == 1 / sum(c * Fraction(lower) ** j for j, c in enumerate(bottom))
    assert 1 <= found.upper < 1 + 1e-12


def test_a_zero_is_found_on_a_huge_domain():
    with pytest.raises(ZeroDivisionError):
        quotient_range([1], [1, -6, 9], Interval.of(-1e200, 3e199))
