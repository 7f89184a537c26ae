import functools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from references import assert_valid

import lrdecomp as lr
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.relaxation.flat import flatten
from lrdecomp.relaxation.marginals import marginals

GRID = np.cos(np.linspace(0, np.pi, 200_001))


def series(*shape):
    return np.random.default_rng(sum(shape)).normal(size=shape)


def tensor(rank, n, degree, **keywords):
    f = lr.CPPolynomial(series(rank, n, degree + 1), basis="chebyshev")
    return lr.Problem(f, box=[(0.1, 2.3)] * n, **keywords)


# Each with a feasible point, and a relaxation that has Chebyshev variables.
PROGRAMS = {
    "substituted": (tensor(2, 3, 12), [0.3, 2.2, 1.0], "pushforward", 1),
    "mixed links": (tensor(1, 3, 1), [0.3, 2.2, 1.0], "pushforward", 4),
    "degree 100": (tensor(1, 2, 100), [2.25, 0.7], "pushforward", 1),
    "shared links": (
        lr.Problem("x^9*y + y^7*z^2", box=[(-1, 2)] * 3, constraints=["x^2 + y^3 == 1.125"]),
        [1, 0.5, -0.75],
        "chordal",
        6,
    ),
    "constraints": (
        lr.Problem(
            "x^11*y - y^12",
            box=[(-1, 2)] * 2,
            constraints=["x^3*y^2 + y^5/7 <= 3", "x^5/3 == y*x/3"],
        ),
        [0.5, 0.0625],
        "dense",
        7,
    ),
}


@functools.cache
def at_its_point(name):
    """The program, the scaled variables of each node, the exact moments and the objective."""
    problem, x, relaxation, order = PROGRAMS[name]
    program = lr.relax(problem, relaxation, order)
    lifted = program.plan.ir.lifted
    values = {v: Polynomial.constant(c) for v, c in zip(lifted.originals, x, strict=True)}
    for definition in lifted.definitions:
        values[definition.variable] = definition.polynomial.substitute(values)
    u = {
        v: (2 * values[v].constant_term - r.lower - r.upper) / r.width
        for v, r in lifted.ranges.items()
    }

    @functools.cache
    def function(v, e, chebyshev):
        if not chebyshev or e < 2:
            return u[v] ** e
        return 2 * function(v, e // 2, True) * function(v, e - e // 2, True) - u[v] ** (e % 2)

    y = np.zeros(len(program.objective), dtype=object)  # in units of 2^−200
    for family in program.families:
        for node, columns in zip(family.nodes, family.columns, strict=True):
            names = program.plan.nodes[node].variables
            for column, row in zip(columns, family.monomials.tolist(), strict=True):
                factors = map(function, names, row, family.chebyshev)
                y[column] = math.prod(Fraction(round(f * 2**200), 2**200) for f in factors)
    return program, u, y, Polynomial.sum(lifted.objective).substitute(values).constant_term


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_feasible_point_meets_every_row_within_its_stated_error(name):
    program, _, y, value = at_its_point(name)
    assert any(any(family.chebyshev) for family in program.families)
    scaled = float(value / Fraction(2) ** program.exponent)
    assert program.objective @ y.astype(float) == pytest.approx(scaled, abs=1e-13)
    rows = program.equalities
    for row, error in enumerate(program.row_errors):
        span = slice(*rows.indptr[row : row + 2])
        total = sum(map(Fraction.__mul__, map(Fraction, rows.data[span]), y[rows.indices[span]]))
        assert abs(total) <= error + 1e-50 < 1e-10


@pytest.mark.parametrize("name", PROGRAMS)
def test_blocks_and_marginals_at_a_point_are_those_of_the_point(name):
    program, u, y, _ = at_its_point(name)
    y, flat = y.astype(float), flatten(program)
    sizes = 0
    for family in program.families:
        point = np.array(
            [[float(u[v]) for v in program.plan.nodes[b].variables] for b in family.nodes]
        )
        for block in family.blocks:
            waves = np.cos(block.basis * np.arccos(point[:, None]))
            b = np.where(family.chebyshev, waves, point[:, None] ** block.basis).prod(axis=2)
            matrices = block.matrices(y[family.columns])
            weight = (1 - point[:, list(block.localizer.ranges)] ** 2).prod(axis=1)
            if block.localizer.inequality is not None:
                assert ((weight := matrices[:, 0, 0]) > 0).all()
            assert np.abs(matrices - np.einsum("n,ni,nj->nij", weight, b, b)).max() < 1e-12
            sizes += np.square(matrices).sum()
    assert np.square(flat.F @ np.delete(y, program.masses) + flat.f).sum() == pytest.approx(sizes)
    for v, marginal in marginals(program, y).items():
        assert marginal == pytest.approx((float(u[v]), 0), abs=1e-14)


def test_links_are_chebyshev_only_between_two_chebyshev_variables():
    assert at_its_point("shared links")[0].link_chebyshev[-1] == (True,)
    assert not any(map(any, at_its_point("mixed links")[0].link_chebyshev))


def test_low_degrees_stay_in_monomials():
    for relaxation, order in [("pushforward", 1), ("chordal", 3), ("dense", 5)]:
        assert not any(
            any(f.chebyshev) for f in lr.relax(tensor(2, 3, 3), relaxation, order).families
        )


@pytest.mark.parametrize(
    ("backend", "degree"), [("native", 40), ("native", 100), ("clarabel", 30), ("cvxpy", 20)]
)
def test_one_variable_closes_at_any_degree(backend, degree):
    problem, least = tensor(1, 1, degree), chebval(GRID, series(1, 1, degree + 1)[0, 0]).min()
    result = lr.solve(problem, backend=backend, relaxation="dense", order=degree // 2)
    assert least - 1e-5 < result.relaxation_bound <= least
    assert_valid(result, least)


def test_second_order_cones_give_a_valid_bound():
    least = chebval(GRID, series(1, 1, 31)[0, 0]).min()
    result = lr.solve(tensor(1, 1, 30), backend="ecos", relaxation="dense", order=15)
    assert result.steps[0].solver_status == "solved"
    assert result.relaxation_bound <= least


def test_a_train_under_a_constraint_closes_by_its_relaxation_and_verifies():
    first, last = series(1, 17, 2), series(2, 17, 1) / np.arange(1, 18)[:, None]
    train = lr.TensorTrain([first, last], "chebyshev")
    problem = lr.Problem(train, box=[(-1, 1)] * 2, constraints=["x1^8 <= 0.5^8"])
    result = lr.solve(problem, backend="native", relaxation="pushforward", order=1)
    x, y = np.linspace(-0.5, 0.5, 1501), np.linspace(-1, 1, 1501)
    least = (chebval(x, first[0]).T @ chebval(y, last[:, :, 0].T)).min()
    assert (result.status, result.bound_source) == ("optimal", "relaxation")
    assert result.lower_bound == pytest.approx(least, rel=1e-3)
    assert_valid(result, least)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize(
    ("problem", "relaxation", "order"),
    [
        (tensor(1, 1, 100, constraints=["x1^3 <= 2"]), "dense", 50),
        (lr.Problem("x^8 - x*y + y^8 - y*z^2", box=[(-1, 2)] * 3), "chordal", 5),
        (PROGRAMS["constraints"][0], "dense", 7),
    ],
)
def test_the_exact_check_confirms_the_rounded_bound(problem, relaxation, order):
    result = lr.solve(problem, relaxation=relaxation, order=order)
    assert (result.status, result.bound_source) == ("optimal", "relaxation")
    assert result.lower_bound <= lr.verify(problem, result.certificate()).bound <= result.value


@pytest.mark.parametrize("constraints", [[], ["y == x^3 - x"], ["x^2 + y^4 <= 0.9"]])
def test_matrices_come_back_in_monomials(constraints):
    f = "x^10 + y^10 - x*y + x/3"
    problem = lr.Problem(f, box=[(-1, 1)] * 2, constraints=constraints)
    result = lr.solve(problem, relaxation="dense", order=5, tol=1e-8)
    assert all(result.relaxed.dual.program.families[0].chebyshev)
    matrices = result.matrices(0)
    b = (result.x ** matrices.bases[0]).prod(axis=1)
    assert matrices.moments[0] == pytest.approx(np.outer(b, b), abs=1e-4)
    x = 0.3
    y = x**3 - x
    squares = [
        (b := ((x, y) ** basis).prod(axis=1)) @ gram @ b
        for basis, gram in zip(matrices.bases, matrices.grams, strict=True)
    ]
    if len(squares) == 3:  # f − bound = σ_0 + (1 − x²)·σ_1 + (1 − y²)·σ_2
        total = np.dot(squares, [1, 1 - x**2, 1 - y**2]) * 2.0**result.relaxed.dual.program.exponent
        assert total == pytest.approx(x**10 + y**10 - x * y + x / 3 - result.lower_bound, abs=1e-6)
    for moment, gram in zip(matrices.moments, matrices.grams, strict=True):
        assert abs(np.vdot(moment, gram)) < 1e-6
