"""Each rule, fed with arbitrary data, against the points of the piece that it speaks of."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import chebyshev

import lrdecomp as lr
from lrdecomp.exact.facts import list_facts
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.encoding import pack
from lrdecomp.lifting.lift import lift
from lrdecomp.lifting.lifted import LiftingRule
from lrdecomp.proofs.lifted import ellipsoids, identity, interval_steps, norm_steps, product_steps
from lrdecomp.proofs.lifted.layout import read_layout
from lrdecomp.proofs.lifted.piece import Lifting, Piece
from lrdecomp.proofs.lifted.series import Squares


def value(polynomial, point):
    return sum(c * math.prod(point[v] ** p for v, p in m) for m, c in polynomial.terms())


def whole_piece(problem, layouts=()):
    lifted = lift(problem, LiftingRule(degree=2, span=2))
    lifting = Lifting(lifted.sign, lifted.definitions, lifted.objective, None, layouts)
    facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
    return lifted, Piece(lifting, dict(lifted.ranges), facts)


def feasible_points(lifted, per_axis):
    """An exact grid, with the values of the defined variables."""
    box = [lifted.ranges[name] for name in lifted.originals]
    axes = [[r.lower + r.width * k / (per_axis - 1) for k in range(per_axis)] for r in box]
    for x in itertools.product(*axes):
        point = dict(zip(lifted.originals, x, strict=True))
        for d in lifted.definitions:
            below = 1 if d.denominator is None else value(d.denominator, point)
            point[d.variable] = value(d.polynomial, point) / below
        if all(value(g, point) >= 0 for g in lifted.inequalities):
            yield point


def assert_holds(piece, points):
    """Returns how many of the points the piece speaks of."""
    count = 0
    for point in points:
        objective = piece.lifting.sign * sum(value(p, point) for p in piece.lifting.objective)
        if objective <= piece.cutoff:
            count += 1
            assert piece.bound <= objective
            assert all(r.lower <= point[name] <= r.upper for name, r in piece.ranges.items())
    return count


def random_formula(random, terms):
    def factor(name):
        a, k = random.integers(-2, 3), random.integers(1, 5)
        return random.choice([f"{name}^{k}", f"({name} + {a})", f"{name}/({name}^2 + {k})"])

    return " + ".join(
        "*".join([str(random.integers(1, 4)), *map(factor, random.permutation(list("xyz"))[:size])])
        for size in random.integers(1, 4, terms)
    )


@pytest.mark.parametrize("seed", range(16))
def test_moves_cutoffs_and_interval_bounds_keep_every_point(seed):
    random = np.random.default_rng(seed)
    constraint = f"{random_formula(random, 2)} {random.choice(['<=', '>='])} {random.integers(3)}"
    problem = lr.Problem(
        random_formula(random, 2) + " + 0*x*y*z", (-2, 2), ["min", "max"][seed % 2], [constraint]
    )
    lifted, piece = whole_piece(problem)
    points = list(feasible_points(lifted, 5))
    values = sorted(lifted.sign * sum(value(p, x) for p in lifted.objective) for x in points)
    cutoff = math.nextafter(float(values[len(values) // 4]), math.inf) if values else 0.0
    interval_steps.cutoff(piece, {"value": cutoff})
    moves = [[i, name] for i, fact in enumerate(piece.facts) for name in fact.variables] * 3
    interval_steps.intervals(piece, {"moves": [moves[i] for i in random.permutation(len(moves))]})
    interval_steps.objective(piece, {})
    assert assert_holds(piece, points) >= len(values) // 4
    for fact in piece.facts:
        assert not (points and fact.is_refuted(piece.ranges))


@pytest.mark.parametrize(
    ("constraint", "box", "expected"),
    [
        ("x^2 <= 2", (-5, 5), (-(2**0.5), 2**0.5)),
        ("x^2 >= 2", (-1, 5), (2**0.5, 5)),
        ("x^4 >= 16", (-5, 1), (-5, -2)),
        ("x^3 == -1e-30", (-1, 1), (-1e-10, -1e-10)),
    ],
)
def test_a_power_is_solved_for_its_base(constraint, box, expected):
    _, piece = whole_piece(lr.Problem("x", box, constraints=[constraint]))
    interval_steps.intervals(piece, {"moves": [[1, "x"]]})
    found = piece.ranges["x"]
    assert (found.lower, found.upper) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_norms_keep_every_state(seed):
    random = np.random.default_rng(seed)
    cores = [random.normal(size=shape) for shape in [(1, 2, 3), (3, 2, 3), (3, 2, 3), (3, 2, 1)]]
    lifted, piece = whole_piece(lr.Problem(lr.TensorTrain(cores)))
    piece.ranges = {name: lifted.ranges[name] for name in lifted.originals}
    states = [
        [d.variable for d in g]
        for _, g in itertools.groupby(lifted.definitions, lambda d: d.inputs)
    ]
    norm_steps.norms(piece, {"states": states})
    assert piece.ranges == lifted.ranges
    assert assert_holds(piece, feasible_points(lifted, 3)) == 81


@pytest.mark.parametrize("seed", range(12))
def test_any_multipliers_and_tangents_bound_a_product(seed):
    random = np.random.default_rng(seed)
    a, b, c = random.integers(1, 4, 3)
    problem = lr.Problem(
        f"({a} + x)*(1 + {b}*y^2)*(z + 1)/(z + {c + 1})",
        (0, 1),
        constraints=[f"x + {a}*y^2 + z <= 1.5", f"x + y + {c}*z >= 1"],
    )
    lifted, piece = whole_piece(problem)
    (name,), points = lifted.objective[0].variables, list(feasible_points(lifted, 5))
    piece.ranges[name] = Interval.of(-1e9, 1e9)
    for power in (1, -1):
        cells = {v: [*random.uniform(0.7, 2, 1 + 2 * random.integers(3))] for v in "xyz"}
        multipliers = [[len(piece.facts) - k, random.uniform(0, 1)] for k in (1, 2)]
        step = {"variable": name, "power": power, "multipliers": multipliers, "cells": cells}
        product_steps.product(piece, step)
    assert 0 < piece.ranges[name].lower < piece.ranges[name].upper < 1e9
    assert assert_holds(piece, points)


def single_node(variables, exponents, flags, terms=1):
    patterns = [{"chebyshev": flags, "exponents": exponents}, {"chebyshev": [], "exponents": []}]
    family = {"chebyshev": flags, "multipliers": [], "blocks": [[0, [], []]]}
    node = [0, None, variables, [], [], 1, [*range(terms)], []]
    return read_layout({"patterns": patterns, "families": [family], "nodes": [node]})


def identity_step(factor):
    return {"layout": 0, "exponent": 0, "scales": [], "numbers": pack([np.ones(1), factor])}


@pytest.mark.parametrize("seed", range(12))
def test_any_factor_and_direction_give_a_bound_and_a_range(seed):
    """(2x − 1)² + (y − x)² on [−1, 1]², with a factor that is nearly right."""
    random, flags = np.random.default_rng(seed), [bool(seed & 1), bool(seed & 2)]
    problem = lr.Problem("5*x^2 - 4*x + 1 + y^2 - 2*x*y")
    layout = single_node(["x", "y"], [[0, 0], [1, 0], [0, 1]], flags, len(lift(problem).objective))
    lifted, piece = whole_piece(problem, [layout])
    noise = 10.0 ** -(1 + seed // 4)
    factor = np.array([[-1.0, 0, 0], [2, -1, 0], [0, 1, 0]]) + noise * random.normal(size=(3, 3))
    identity.identity(piece, identity_step(factor))
    assert -50 * noise < piece.bound
    interval_steps.cutoff(piece, {"value": 0.1})
    directions = np.array([[0.5, 0, 0], [0.5, 1, 0]]) + noise * random.normal(size=(2, 3))
    ellipsoids.ellipsoids(piece, {"cuts": [[0, 0], [0, 1]], "directions": pack([directions])})
    assert assert_holds(piece, feasible_points(lifted, 21))
    assert noise > 1e-3 or piece.ranges["x"].width < 0.4


def test_the_residual_is_measured_in_the_chebyshev_basis_at_degree_100():
    """T_100 + 1 = 2·T_50². In monomials, the rounding of √2 alone would cost 10^22."""
    problem = lr.Problem(lr.CPPolynomial([[[0] * 100 + [1]]], basis="chebyshev"), box=(3, 10))
    layout = single_node(["x1"], [[e] for e in range(51)], [True])
    _, piece = whole_piece(problem, [[layout[0]._replace(substituted=["t1_1"])]])
    factor = np.zeros((51, 51))
    factor[50, 0] = 2**0.5
    identity.identity(piece, identity_step(factor))
    assert -1 - Fraction(1, 10**15) < piece.bound <= -1


@pytest.mark.parametrize("size", [5, 40])
def test_a_sum_of_squares_has_the_coefficients_that_numpy_finds(size):
    random = np.random.default_rng(size)
    factor = random.normal(size=(size, size)) * 10.0 ** random.integers(-12, 1, (size, size))
    expected = sum(chebyshev.chebmul(column, column) for column in factor.T)
    series = Squares([[e] for e in range(size)], [True]).expand(factor)
    found = [
        series.numerators[e] * (2 if e else 1) / series.denominator for e in range(2 * size - 1)
    ]
    assert found == pytest.approx(expected, rel=0, abs=1e-13)
    at_one = sum(sum(map(Fraction, column)) ** 2 for column in factor.T)
    assert Fraction(sum(series.numerators.values()), series.denominator) == at_one
