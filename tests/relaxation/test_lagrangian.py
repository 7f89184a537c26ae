"""Long rows at fixed multipliers, on problems whose optima and multipliers are known."""

import math
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.certificates.bound import certify
from lrdecomp.points.multipliers import multipliers_at
from lrdecomp.relaxation.backend import Settings, get_backend
from lrdecomp.relaxation.priced import Priced
from lrdecomp.selection.spanning import lagrangian_ir


def springs(n, sign=1, **more):
    """Each variable would be 1, and its neighbour's. The ball holds them all at 1/2."""
    x = lr.variables(n)
    f = ((x - 1) ** 4).sum() + ((x[1:] - x[:-1]) ** 2).sum()
    rows = [(x**2).sum() <= n / 4, x.sum() >= -n / 3]
    sense = "min" if sign == 1 else "max"
    return lr.Problem(sign * f, (-1, 2), constraints=rows, sense=sense, **more)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_ball_needs_no_partial_sums(sign):
    result = lr.solve(problem := springs(200, sign))
    assert (result.status, result.width, len(result.steps)) == ("optimal", 1, 1)
    assert result.lower_bound <= sign * 200 / 16 <= result.upper_bound
    assert lr.verify(problem, result.certificate()).bound == pytest.approx(sign * 200 / 16, 1e-6)


def test_the_tree_of_such_a_result_can_be_saved_and_solved():
    ir = lr.CliqueTreeIR.from_json(lagrangian_ir(springs(14)).to_json())
    result = lr.solve(ir)
    assert (result.status, result.width) == ("optimal", 1)
    assert result.value == pytest.approx(14 / 16)


def test_the_multipliers_are_those_of_the_active_rows():
    lifted = lagrangian_ir(springs(14)).lifted
    prices = multipliers_at(lifted, np.full(14, 0.5))
    assert [*prices] == [(lifted.inequalities[0], False)]
    assert float(*prices.values()) == pytest.approx(0.5)
    assert multipliers_at(lifted, np.full(14, 0.25)) == {}


@pytest.mark.parametrize("backend", ["native", "clarabel"])
@pytest.mark.parametrize("price", [0, 0.5, 3, -1, 1e300])
def test_any_price_gives_a_bound_and_the_right_one_the_optimum(backend, price):
    ir = lagrangian_ir(springs(14))
    program = lr.relax(ir, "chordal", 2, ordering=ir.tree)
    priced = Priced(get_backend(backend), {(ir.lifted.inequalities[0], False): Fraction(price)})
    bound = certify(program, priced.solve(program, Settings())).value
    assert bound <= Fraction(14, 16)
    if 0 <= price <= 3:
        t = np.linspace(-1, 2, 300_001)
        least = 14 * ((t - 1) ** 4 + price * (t**2 - 1 / 4)).min()
        assert float(bound) == pytest.approx(least, abs=1e-4)


def test_a_gap_that_no_multiplier_closes_is_left_to_the_rest():
    """One variable can take the whole budget, and half of each of two is worse."""
    x = lr.variables(200)
    f = -(x[:2] ** 4).sum() + (x[2:] ** 2).sum() + x[0] * x[1] / 8
    result = lr.solve(problem := lr.Problem(f, (0, 2), constraints=[(x**2).sum() <= 1]))
    assert result.status == "optimal"
    assert result.value == pytest.approx(-1)
    assert len(result.steps) > 1
    assert math.isclose(lr.verify(problem, result.certificate()).bound, -1, rel_tol=1e-6)


@pytest.mark.parametrize(
    "rows",
    [
        lambda x: [(x**3).sum() <= 1],
        lambda x: [x.sum() ** 2 <= 1],
        lambda x: [x[0] + x[5] <= 1],
        lambda x: [(x**2).sum() <= 1 / (2 + x[0])],
    ],
)
def test_other_rows_keep_their_bags(rows):
    x = lr.variables(14)
    assert lagrangian_ir(lr.Problem((x**4).sum(), (-1, 1), constraints=rows(x))) is None
