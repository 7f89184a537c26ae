import functools
import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
import tensorly
from numpy.polynomial import polynomial
from references import assert_valid, brute_force
from scipy.optimize import approx_fprime

import lrdecomp as lr


def train_value(problem, x):
    cores = [np.moveaxis(core, 1, 0) for core in problem.objective.cores]
    matrices = [
        np.moveaxis(polynomial.polyval(v, c), (0, 1), (-2, -1))
        for v, c in zip(x, cores, strict=True)
    ]
    return functools.reduce(np.matmul, matrices)[..., 0, 0]


def random_train(seed, n=4):
    random = np.random.default_rng(seed)
    ranks = [1, *random.integers(1, 3, n - 1), 1]
    cores = [
        random.normal(size=(a, random.integers(1, 4), b)) for a, b in itertools.pairwise(ranks)
    ]
    return lr.Problem(lr.TensorTrain(cores), (-1, 1.5), ["min", "max"][seed % 2])


@pytest.mark.parametrize("seed", range(8))
def test_train_bounds_are_valid_and_verified(seed):
    problem = random_train(seed)
    x = np.linspace(-0.5, 1, 4)
    assert problem.evaluate(x) == pytest.approx(train_value(problem, x))
    assert problem.gradient(x) == pytest.approx(approx_fprime(x, problem.evaluate), abs=1e-5)
    relaxation, order = [("pushforward", 1), ("chordal", 2)][seed // 6]
    result, optimum = (
        lr.solve(problem, relaxation=relaxation, order=order),
        brute_force(problem, train_value),
    )
    assert_valid(result, optimum)
    assert result.value == pytest.approx(optimum, rel=1e-7)
    assert not lr.verify(problem, result.certificate()).infeasible


def test_norms_keep_the_ranges_of_rotating_states_small_and_true():
    c, s = np.cos(0.8), np.sin(0.8)
    core = np.stack([[[c, s], [-s, c]], 0.01 * np.array([[-s, c], [-c, -s]])], axis=1)
    cores = [core[:1], *[core] * 98, core[:, :, :1]]
    ir = lr.build_ir(lr.Problem(lr.TensorTrain(cores)))
    assert (ir.tree.ordering, ir.width) == ("stage", 4)
    assert max(r.magnitude for r in ir.lifted.ranges.values()) < 1.01  # intervals give 1e14
    for x in np.random.default_rng(0).choice([-1, 1], (20, 99)):
        state = np.ones(1)
        for i, (v, g) in enumerate(zip(x, cores, strict=False), 1):
            state = state @ (g[:, 0] + v * g[:, 1])
            for a, entry in enumerate(state, 1):
                allowed = ir.lifted.ranges[f"t{a}_{i}"]
                assert allowed.lower - 1e-14 <= entry <= allowed.upper + 1e-14


def test_mismatched_ranks_are_named():
    with pytest.raises(lr.InputError, match=r"tt\[1\]: its left rank is 3, and must be 2"):
        lr.TensorTrain([np.ones((1, 2, 2)), np.ones((3, 2, 1))])


@pytest.mark.parametrize("make", [tensorly.random.random_cp, tensorly.random.random_tt])
def test_tensorly_objects_hold_coefficients(make):
    tensor = make((2, 3, 4), rank=2, random_state=0)
    x = [0.3, -0.7, 0.9]
    assert lr.Problem(tensor).evaluate(x) == pytest.approx(
        polynomial.polyval3d(*x, tensor.to_tensor())
    )


def test_the_tensorly_example_certifies_its_model():
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "fitted_model.py")
    result = example["result"]
    assert result.status == "optimal"
    assert result.value == pytest.approx(example["function"](result.x), abs=0.02)


@pytest.mark.parametrize(("relaxation", "order"), [("pushforward", 1), ("chordal", 2)])
def test_rational_factors(relaxation, order):
    random = np.random.default_rng(1)
    top, bottom = random.normal(size=(2, 3, 3)), random.normal(size=(2, 3, 3)) / 4 + [2, 0, 0]

    def value(_, x):
        quotients = [
            [
                polynomial.polyval(x[i], top[k, i]) / polynomial.polyval(x[i], bottom[k, i])
                for i in range(3)
            ]
            for k in range(2)
        ]
        return np.prod(quotients, axis=1).sum(axis=0)

    problem = lr.Problem(lr.CPPolynomial(top, denominators=bottom))
    result, optimum = (
        lr.solve(problem, relaxation=relaxation, order=order),
        brute_force(problem, value),
    )
    assert_valid(result, optimum)
    assert result.value == pytest.approx(optimum) == problem.evaluate(result.x)
    assert problem.gradient([0, 0, 0]) == pytest.approx(
        approx_fprime([0, 0, 0], problem.evaluate), abs=1e-6
    )
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


def test_a_denominator_with_a_zero_is_named():
    f = lr.CPPolynomial([[[1], [1]]], denominators=[[[1], [1, -6, 9]]])
    with pytest.raises(lr.InputError, match=r"denominators\[0\]\[1\]: .* zero for x2"):
        lr.solve(lr.Problem(f))
    with pytest.raises(lr.InputError, match=r"unbounded .* 'x/\(-0.5 \+ y\)' has a pole near"):
        lr.solve(lr.Problem("x/(y - 0.5)"))
