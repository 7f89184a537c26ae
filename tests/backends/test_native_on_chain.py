import dataclasses
from fractions import Fraction

import cvxpy
import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.relaxation.cells_program import CellsProgram
from lrdecomp.relaxation.cells_solution import read_solution
from lrdecomp.relaxation.chain_program import ChainProgram
from lrdecomp.solving.backend import Settings


def random_program(seed):
    random, sizes, counts = np.random.default_rng(seed), np.array([1, 3, 2, 3, 2]), [4, 1, 3, 5]
    stages, used = np.repeat(np.arange(4), counts), np.arange(3) < sizes[:, None]
    controls = random.normal(size=(13, 3, 3)) * 0.3
    controls *= used[stages, :, None] * used[stages + 1, None]
    controls[:, :, 0] = [1, 0, 0]
    concave = np.full(5, bool(seed % 2))
    return ChainProgram(controls, np.cumsum([0, *counts]), sizes, concave, np.zeros((4, 3)))


def by_cvxpy(program):
    values = [cvxpy.Variable((size, size), symmetric=True) for size in program.sizes[:-1]]
    values.append(np.array([[0, 0.5], [0.5, 0]]))
    constraints = [v[1:, 1:] << 0 for v, c in zip(values[1:-1], program.concave, strict=False) if c]
    for control, i in zip(program.controls, program.stages, strict=True):
        rows, columns = program.sizes[i : i + 2]
        block = control[:rows, :columns] @ values[i + 1] @ control[:rows, :columns].T - values[i]
        for unit in np.eye(rows)[1:]:
            block -= cvxpy.Variable(nonneg=True) * np.diag(np.eye(rows)[0] - unit)
        constraints.append(block >> 0)
    return cvxpy.Problem(cvxpy.Maximize(values[0][0, 0]), constraints).solve(solver="CLARABEL")


def conic(chain, start=None):
    """Its objective is 3 + u/2."""
    return CellsProgram(chain, None, 1, Fraction(3), Fraction(1, 2), start)


@pytest.mark.parametrize("seed", range(4))
def test_the_value_is_that_of_a_general_solver_from_a_cold_or_a_warm_start(seed):
    chain, native = random_program(seed), lr.get_backend("native")
    optimum, program = by_cvxpy(chain), conic(chain)
    rough = read_solution(program, native.solve(program, Settings(tolerance=1e-3)))
    for program in (conic(chain), conic(chain, rough)):
        cutoff = program.offset + program.slope * (optimum + 1e-3)
        settings = Settings(tolerance=1e-7 * program.slope, cutoff=cutoff)
        found = read_solution(program, native.solve(program, settings))
        assert found.values[0, 0, 0] == pytest.approx(optimum, abs=1e-5)
        assert chain.by_stage(found.moments[:, 0, 0]) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("backend", ["native", "clarabel"])
@pytest.mark.parametrize("seed", range(2))
def test_a_solution_is_optimal_for_the_conic_arrays_and_reads_back(seed, backend):
    chain = random_program(seed)
    optimum, program = by_cvxpy(chain), conic(chain)
    solution = dataclasses.replace(lr.get_backend(backend).solve(program, Settings()))
    y, residual = solution.moments, program.objective - program.equalities.T @ solution.multipliers
    for family, grams in zip(program.families, solution.grams, strict=True):
        for block, gram in zip(family.blocks, grams, strict=True):
            residual[family.columns] -= block.adjoint(gram)
            for matrices in (gram, block.matrices(y[family.columns])):
                assert np.linalg.eigvalsh(matrices).min() > -1e-7
    assert program.equalities @ y == pytest.approx(0, abs=1e-6)
    assert np.delete(residual, program.masses) == pytest.approx(0, abs=1e-7)
    for value in (program.objective @ y, residual[program.masses].sum()):
        assert np.ldexp(value, program.exponent) == pytest.approx(3 + optimum / 2, abs=1e-5)
    assert read_solution(program, solution).values[0, 0, 0] == pytest.approx(optimum, abs=1e-5)
