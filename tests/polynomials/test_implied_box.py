import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lrdecomp import Problem
from lrdecomp.exact.implied_box import implied_box


def terms(by_powers):
    return {
        tuple((i, k) for i, k in enumerate(powers) if k): Fraction(c)
        for powers, c in by_powers.items()
        if c
    }


@pytest.mark.parametrize(
    ("inequalities", "expected"),
    [
        ([{(): 1, (1, 0): -1, (0, 1): -2}, {(1, 0): 1}, {(0, 1): 1}], [[0, 1], [0, 0.5]]),
        ([{(): 3, (1, 0): 2, (2, 0): -1, (0, 2): -4}], [[-1, 3], [-1, 1]]),
        ([{(): 3, (2, 0): -1, (1, 1): -1, (0, 2): -1}], [[-2, 2], [-2, 2]]),
        ([{(): 16, (4, 0): -1, (0, 4): -16}], [[-2, 2], [-1, 1]]),
        ([{(): 1, (2, 0): -1, (1, 1): 2, (0, 2): -1}], [[-math.inf, math.inf]] * 2),
    ],
    ids=["simplex", "shifted", "tilted", "quartic", "strip"],
)
def test_known_sets(inequalities, expected):
    assert implied_box(2, [terms(g) for g in inequalities]) == [*map(tuple, expected)]


def test_ends_are_rounded_outwards():
    ((lower, upper),) = implied_box(1, [terms({(): 3, (2,): -1})])
    assert lower == -upper
    assert Fraction(math.nextafter(upper, 0)) ** 2 < 3 < Fraction(upper) ** 2


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        (["x >= 2", "y >= 2", "x + x*y <= 10"], ((2, 10), (2, math.inf))),
        (["x <= 1024", "x >= 0", "y >= 0", "2*y <= x", "2*x <= y"], ((0, 4), (0, 2))),
    ],
    ids=["a term in an open variable counts as 0", "a cycle is left early"],
)
def test_a_derived_box_is_no_narrower_than_releases_made_it(constraints, expected):
    """Their certificates would else be about another problem."""
    assert Problem("x + y", constraints=constraints).box == expected


POWERS = st.tuples(st.integers(0, 4), st.integers(0, 2))
COORDINATE = st.fractions(-3, 3, max_denominator=7)


@given(
    st.lists(st.dictionaries(POWERS, st.integers(-3, 3), max_size=4), max_size=6),
    st.tuples(COORDINATE, COORDINATE),
)
def test_no_feasible_point_is_cut_off(polynomials, x):
    for g in polynomials:
        g[0, 0] = -sum(c * x[0] ** j * x[1] ** k for (j, k), c in g.items() if j or k)
    box = implied_box(2, [terms(g) for g in polynomials])
    assert all(lower <= value <= upper for value, (lower, upper) in zip(x, box, strict=True))
