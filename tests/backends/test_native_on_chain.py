import cvxpy
import numpy as np
import pytest

import lrdecomp as lr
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


@pytest.mark.parametrize("seed", range(4))
def test_the_value_is_that_of_a_general_solver_from_a_cold_or_a_warm_start(seed):
    program, native = random_program(seed), lr.get_backend("native")
    optimum = by_cvxpy(program)
    rough = native.solve_chain(program, None, Settings(tolerance=1e-3))
    for start in (None, rough):
        settings = Settings(tolerance=1e-7, cutoff=optimum + 1e-3)
        found = native.solve_chain(program, start, settings)
        assert found.values[0, 0, 0] == pytest.approx(optimum, abs=1e-5)
        assert program.by_stage(found.moments[:, 0, 0]) == pytest.approx(1, abs=1e-5)
