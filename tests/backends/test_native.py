import numpy as np
import pytest
from lrdecomp_backends.native.stacked import invert_lower
from references import assert_valid

import lrdecomp as lr


def branching_problem(seed):
    """Quartic terms on the edges of a random tree, a long product, and local constraints."""
    random = np.random.default_rng(seed)
    n = int(random.integers(5, 14))
    x = lr.variables(n)
    edges = [(x[random.integers(i) // (1 + seed % 3)], x[i]) for i in range(1, n)]
    f = sum(
        random.normal() * a * b + random.normal() * a**2 * b + random.normal() * b**4
        for a, b in edges
    )
    if seed % 2:
        f += np.prod([1 + random.normal() * v / 4 + v**2 / 4 for v in x[-5:]])
    (a, b), (c, d) = edges[0], edges[-1]
    return lr.Problem(f, constraints=[a**2 + b**2 <= 1, c + d**2 == 0.25][: seed % 3])


@pytest.mark.parametrize("relaxation", ["chordal", "pushforward"])
@pytest.mark.parametrize("seed", range(12))
def test_native_agrees_with_clarabel_on_branching_trees(seed, relaxation):
    ir = lr.build_ir(branching_problem(seed), "min-fill")
    assert max(map(len, ir.tree.children)) > 1
    order = 2 if relaxation == "chordal" else 1
    native, clarabel = (
        lr.solve(ir, backend=backend, relaxation=relaxation, order=order, tol=1e-8)
        for backend in ("native", "clarabel")
    )
    # Clarabel's two sides enclose the relaxation's value, also where it ends "almost" solved.
    program = clarabel.relaxed.dual.program
    moment_side = program.objective @ clarabel.relaxed.moments * 2.0**program.exponent
    assert native.relaxation_bound == pytest.approx(moment_side, rel=1e-6)
    assert native.relaxation_bound >= clarabel.relaxation_bound - 1e-6
    assert_valid(native, clarabel.value + 1e-7)  # the point is feasible only to 1e-8


def test_a_star_with_many_leaves_and_a_forest():
    x = lr.variables(300)
    star = lr.Problem(sum(x[0] * v + v**2 for v in x[1:200]) + sum(v**3 for v in x[200:]))
    result = lr.solve(star, backend="native", relaxation="chordal", order=2)
    assert -199 / 4 - 100 - 1e-4 < result.relaxation_bound <= -199 / 4 - 100


@pytest.mark.parametrize(
    "problem",
    [
        lr.Problem(lr.CPPolynomial([[[1, 1, -1]] * 6] * 2, weights=[1, -2])),  # equal states
        lr.Problem("x*y + z", constraints=["x + y == 1", "2*x + 2*y == 2", "z^2 == x"]),
    ],
)
def test_cones_without_interior_and_dependent_equalities(problem):
    result = lr.solve(problem, backend="native", relaxation="pushforward", order=2)
    assert (result.status, result.steps[0].bound) == ("optimal", pytest.approx(result.value))


def test_threads_do_not_change_the_answer():
    problem = lr.Problem(lr.generate("opposed", rank=3, n=150))
    one, two = (
        lr.solve(
            problem, backend="native", order=1, relaxation="pushforward", options={"threads": t}
        )
        for t in (1, 2)
    )
    assert one.relaxation_bound == two.relaxation_bound


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 50, 50), (100, 2, 2), (60, 17, 17)])
def test_batched_triangular_inverse(shape):
    factors = np.tril(np.random.default_rng(0).normal(size=shape)) + 8 * np.eye(shape[1])
    assert invert_lower(factors.copy()) == pytest.approx(np.linalg.inv(factors))
