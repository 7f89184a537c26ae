"""The derivatives that IPOPT is given, against differences."""

import numpy as np
import pytest
import scipy

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.function_model import float_model
from lrdecomp.points.sparse_program import SparseProgram

FUNCTIONS = ("sin", "cos", "tan", "atan", "tanh", "exp", "log", "log10", "sqrt")
OBJECTIVES = [
    "x",
    "3 + x^5*y - 7*x*y*z^2",
    "(x + y*z)^3 * (x - z^2)^4 + x / (1 + y*z)",
    "abs(x*y - 2*z) * abs(x + z)",
    "x*y*log(x*y)",
    "(x + z)^(y*z) + (x*y)^2.5 + 3^(x*z)",
    *(f"z * {name}(x*y/3 + z/5)" for name in FUNCTIONS),
]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_jacobian_and_the_hessian_are_the_limits_of_differences(objective):
    constraints = ["x*y^2 + z == 1", "x^3 - y*z <= 2"]
    model = float_model(lift(lr.Problem(objective, (0.3, 1.7), "min", constraints)))
    program, random = SparseProgram(model), np.random.default_rng(0)
    state = model.at(random.uniform(-0.8, 0.8, model.n))
    z, signs = state.variables, np.sign(state.variables)
    weights, steps = random.normal(size=program.row_count), 1e-6 * np.eye(program.size)

    def matrix(pattern, entries, height):
        places = pattern.rows, pattern.columns
        return scipy.sparse.coo_array((entries, places), (height, program.size)).toarray()

    def jacobian(z):
        return matrix(program.jacobian_pattern, program.jacobian(z, signs), program.row_count)

    def differences(function):
        return np.array([function(z + step) - function(z - step) for step in steps]).T / 2e-6

    defined = np.zeros(program.size - model.n)
    assert program.values(z, signs) == pytest.approx(np.insert(state.values, 1, defined))
    assert jacobian(z) == pytest.approx(differences(lambda z: program.values(z, signs)), abs=1e-6)
    hessian = matrix(program.hessian_pattern, program.hessian(z, signs, weights), program.size)
    expected = np.tril(differences(lambda z: weights @ jacobian(z)))
    assert hessian == pytest.approx(expected, rel=1e-5, abs=1e-6)
