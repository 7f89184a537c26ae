from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from references import cp_value, random_problem

import lrdecomp as lr
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.ranges import propagate
from lrdecomp.relaxation.flat import flatten

SETTINGS = [("pushforward", 1), ("pushforward", 2), ("chordal", 2), ("chordal", 3)]


def moments_of_a_point(program, x):
    lifted = program.plan.ir.lifted
    point = {name: Interval.of(v) for name, v in zip(lifted.originals, x, strict=True)}
    values = propagate(point, lifted.definitions, bits=200)

    def scaled(name):
        low, high = lifted.ranges[name].lower, lifted.ranges[name].upper
        return float((2 * values[name].lower - low - high) / (high - low))

    y = np.zeros(len(program.objective))
    for family in program.families:
        for node, columns in zip(family.nodes, family.columns, strict=True):
            u = np.array([scaled(name) for name in program.plan.nodes[node].variables])
            waves = np.cos(family.monomials * np.arccos(u))
            y[columns] = np.where(family.chebyshev, waves, u**family.monomials).prod(axis=1)
    return y


@pytest.mark.parametrize("ordering", ["auto", "min-fill"])
@pytest.mark.parametrize(("relaxation", "order"), SETTINGS)
@pytest.mark.parametrize("seed", range(8))
def test_every_point_is_feasible_with_its_own_value(seed, relaxation, order, ordering):
    problem = random_problem(seed, max_rank=2, max_degree=2)
    program = lr.relax(problem, relaxation, order, ordering)
    x = np.random.default_rng(seed).uniform(*np.transpose(problem.box))
    y = moments_of_a_point(program, x)
    value = program.sign * (program.objective @ y) * Fraction(2) ** program.exponent
    assert value == pytest.approx(cp_value(problem, x), rel=1e-9, abs=1e-11)
    assert np.abs(program.equalities @ y).max(initial=0) < 1e-13
    for family in program.families:
        for block in family.blocks:
            assert np.linalg.eigvalsh(block.matrices(y[family.columns])).min() > -1e-12


@pytest.mark.parametrize(("relaxation", "order"), SETTINGS)
@pytest.mark.parametrize("seed", range(8))
def test_the_cost_report_equals_the_assembled_sizes(seed, relaxation, order):
    program = lr.relax(random_problem(seed, max_degree=2), relaxation, order)
    assert program.cost.blocks == Counter(flatten(program).sizes)
    assert (program.cost.equalities, program.cost.moments) == program.equalities.shape


def test_block_sizes_follow_the_closed_forms():
    problem = lr.Problem(lr.generate("opposed", rank=3, n=20, degree=4))
    assert lr.relax(problem, "pushforward", 1).cost.blocks[(3 + 1) * (4 + 1)] == 19
    assert lr.relax(problem, "chordal").cost.largest_block == 56  # C(5 + 3, 3)
