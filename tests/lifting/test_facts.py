"""The range that a fact implies keeps every point at which the fact holds."""

import itertools

import pytest

from lrdecomp.exact.facts import Fact
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial

A, V = Polynomial.variable("a"), Polynomial.variable("v")


@pytest.mark.parametrize("is_equality", [True, False])
def test_a_slope_that_touches_zero_keeps_a_variable_away_from_zero(is_equality):
    narrowed = 0
    for slopes, values, power, b in itertools.product(
        [(0, 2), (-2, 0)], [(-8, 8), (0, 8), (-8, 0)], [1, 2, 3], [-8, 0, 8]
    ):
        ranges = {"a": Interval.of(*slopes), "v": Interval.of(*values)}
        fact = Fact(A * V**power + Polynomial.constant(b), is_equality)
        implied = fact.implied("v", ranges) or ranges["v"]
        narrowed += implied & ranges["v"] != ranges["v"]
        for a, v in itertools.product(*(range(lo, hi + 1) for lo, hi in (slopes, values))):
            if a * v**power + b == 0 or (a * v**power + b > 0 and not is_equality):
                assert implied.lower <= v <= implied.upper
    assert narrowed >= 12
