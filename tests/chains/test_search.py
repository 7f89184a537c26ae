import itertools
import pickle

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from references import assert_valid, brute_force, cp_value, factor_value

import lrdecomp as lr
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.from_tensor import chain_of
from lrdecomp.search.frames import rough_enclosure, stored_frame
from lrdecomp.search.start import start


def fit(function, degree):
    return chebyshev.chebinterpolate(function, degree)


def sum_train(series):
    """Σ_i series[i](x_i), with a constant in its state."""
    cores = np.zeros((len(series), 2, len(series[0]), 2))
    cores[:, 0, 0, 0] = cores[:, 1, 0, 1] = 1
    cores[:, 0, :, 1] = series
    return [cores[0, :1], *cores[1:-1], cores[-1, :, :, 1:]]


def regauged(cores, condition, random):
    cores = list(cores)
    for i in range(len(cores) - 1):
        rank = cores[i].shape[2]
        left, right = (np.linalg.qr(random.normal(size=(rank, rank)))[0] for _ in range(2))
        gauge = left * np.geomspace(1, condition, rank) @ right
        cores[i], cores[i + 1] = (
            cores[i] @ gauge,
            np.tensordot(np.linalg.inv(gauge), cores[i + 1], 1),
        )
    return cores


def least_of(series):
    roots = chebyshev.chebroots(chebyshev.chebder(series)).real.clip(-1, 1)
    return chebyshev.chebval(np.append(roots, [-1, 1]), series).min()


def train_value(problem, x):
    f, states = problem.objective, np.ones((1, *np.shape(x[0])))
    for core, xi, ends in zip(f.cores, x, problem.box, strict=True):
        matrix = [[factor_value(c, f.basis, xi, *ends) for c in np.transpose(row)] for row in core]
        states = np.einsum("a...,ab...->b...", states, matrix)
    return states[0]


def closed(problem, **options):
    result = lr.solve(problem, time_limit=120, **options)
    assert result.status == "optimal"
    proof = lr.verify(problem, lr.Certificate.from_json(result.certificate().to_json()))
    assert proof.bound == (result.lower_bound if problem.sense == "min" else result.upper_bound)
    assert problem.evaluate(result.x) == pytest.approx(result.value, rel=1e-7, abs=1e-7)
    return result


@pytest.mark.parametrize("degree", [15, 100])
def test_a_sum_of_high_degree_reaches_the_sum_of_its_minima(degree):
    series = np.random.default_rng(degree).normal(size=(3, degree + 1))
    result = closed(lr.Problem(sum_train(series), (2, 5), basis="chebyshev"))
    assert result.value == pytest.approx(sum(map(least_of, series)), rel=1e-6)


def test_the_gauge_does_not_matter():
    random = np.random.default_rng(1)
    cores = [random.normal(size=(a, 6, b)) for a, b in itertools.pairwise([1, 3, 3, 1])]
    plain, turned = (
        closed(lr.Problem(c, (-1, 1), basis="chebyshev"))
        for c in (cores, regauged(cores, 1e4, random))
    )
    assert turned.value == pytest.approx(plain.value, rel=1e-6)


def test_a_sum_with_many_wells_needs_no_solver():
    series = [fit(lambda x, k=k: 25 * x**2 - 10 * np.cos(30 * x + k), 48) for k in range(6)]
    cores = regauged(sum_train(series), 10, np.random.default_rng(0))
    result = closed(lr.Problem(cores, (-1, 1), basis="chebyshev"))
    assert result.value == pytest.approx(sum(map(least_of, series)), rel=1e-6)
    assert result.backend is None


def test_many_negative_terms_close_by_logarithms():
    result = closed(lr.Problem(lr.generate("opposed", 12, 100, seed=2), (-1, 1)))
    assert {step.relaxation for step in result.steps} == {"logarithmic"}


@pytest.mark.parametrize("family", ["gaussian", "opposed"])
@pytest.mark.parametrize("n", [3, 4, 37, 600])
def test_a_sum_of_products_is_framed_and_enclosed_as_any_chain(family, n):
    factors = np.array(lr.generate(family, 3, n).factors)
    factors[1, n // 2] *= n % 2  # a term that is zero
    chains = [chain_of(lr.Problem(lr.CPPolynomial(factors), (-1, 1))) for _ in range(2)]
    vars(chains[1])["is_diagonal"] = False
    quick, plain = (FramedChain(chain, stored_frame(chain), 88) for chain in chains)
    assert (quick.frame.exponents == plain.frame.exponents).all()
    found, expected = rough_enclosure(quick), rough_enclosure(plain)
    assert abs(found.lower - expected.lower) + abs(found.upper - expected.upper) < (
        expected.width / 10**9
    )


def test_a_redundant_direction_and_a_constant_cost_nothing():
    series = [fit(lambda x, k=k: np.cos(5 * x + k), 12) for k in range(4)]
    first, *middle, last = sum_train(series)
    spare = [np.pad(core, ((0, 1), (0, 0), (0, 1))) for core in middle]
    cores = [
        np.pad(first, ((0, 0), (0, 0), (0, 1))),
        *spare,
        np.pad(last, ((0, 1), (0, 0), (0, 0))),
    ]
    cores[0][0, :, 2] = 1  # an entry that varies, and that nothing reads
    cores = regauged(cores, 10, np.random.default_rng(0))
    result = closed(lr.Problem(cores, (-1, 1), basis="chebyshev"), backend="native")
    assert result.value == pytest.approx(sum(map(least_of, series)), rel=1e-6)
    assert result.largest_block == 2


def test_a_sum_times_a_product_whose_minimum_is_tiny_next_to_its_range():
    """(Σ (1 + x_i²))·Π (1.1 + x_i)² is least where every x_i = −1."""
    product = chebyshev.poly2cheb([1.21, 2.2, 1])
    core = np.zeros((2, 5, 2))
    core[0, :3, 0] = core[1, :3, 1] = product
    core[0, :, 1] = chebyshev.chebmul(product, chebyshev.poly2cheb([1, 0, 1]))
    cores = regauged([core[:1], core, core[:, :, 1:]], 10, np.random.default_rng(0))
    problem = lr.Problem(cores, (-1, 1), basis="chebyshev")
    assert closed(problem).value == pytest.approx(6e-6, rel=1e-6)
    assert 0 < rough_enclosure(start(chain_of(problem), bool).piece.framed).lower < 6e-6


def test_terms_that_nearly_cancel():
    random, step = np.random.default_rng(0), 2.0**-20
    term = np.array(lr.generate("opposed", 1, 3).factors[0])
    f = lr.CPPolynomial([term, term + step * random.normal(size=term.shape)], [1 / step, -1 / step])
    problem = lr.Problem(f, (-1, 1))
    assert closed(problem).value <= brute_force(problem) + 1e-7


@pytest.mark.parametrize("seed", range(8))
def test_random_tensors_against_brute_force(seed):
    random = np.random.default_rng(seed)
    basis, sense = (
        ["monomial", "bernstein", "chebyshev", "legendre"][seed % 4],
        ["min", "max"][seed % 2],
    )
    lengths = random.integers(1, 6, size=(3, 3))
    if seed < 4:
        f = lr.CPPolynomial(
            [[random.normal(size=k) for k in row] for row in lengths], [1, -2, 3], basis
        )
    else:
        shapes = zip([1, 2, 3], lengths[0], [2, 3, 1], strict=True)
        f = lr.TensorTrain([random.normal(size=shape) for shape in shapes], basis)
    problem = lr.Problem(f, [(-1, 2), ("0.1", "0.7"), (-3, -1)], sense)
    result = closed(problem)
    assert_valid(result, brute_force(problem, cp_value if seed < 4 else train_value))
    assert (
        lr.verify(result.ir, result.certificate()).exact
        == lr.verify(problem, result.certificate()).exact
    )
    assert (result.width, result.ordering) == (result.ir.width, result.ir.tree.ordering)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_logarithms_and_the_solver_agree(sense):
    problem = lr.Problem(lr.generate("opposed", 3, 32, seed=1), (-1, 1), sense)
    by_logs, by_solver = closed(problem), closed(problem, backend="native")
    assert (by_logs.steps[0].relaxation, by_solver.steps[0].relaxation) == (
        "logarithmic",
        "cells",
    )
    assert by_logs.value == pytest.approx(by_solver.value, rel=1e-6)


def test_an_optimum_far_below_the_range():
    result = closed(lr.Problem(lr.CPPolynomial([[[1, 0, 1]] * 120]), (-1, 1)))
    assert result.value == 1


@pytest.mark.parametrize("backend", ["auto", "native"])
def test_a_factor_that_touches_zero_beside_large_ones(backend):
    factors = [[0, 0, 1, 1, 1, 1], [1, 1, 0, 1, 1], [1, 2, 1, 0, 0, 1]]
    problem = lr.Problem(lr.CPPolynomial([factors]), [(0, 7), (1, 9), (2, 30)])
    result = closed(problem, backend=backend)
    assert (result.lower_bound, result.value) == (0, 0)
    assert len(result.steps) == (backend == "native")


def test_terms_that_cancel_exactly():
    term = lr.generate("gaussian", 1, 4).factors[0]
    assert closed(lr.Problem(lr.CPPolynomial([term, term], [1, -1]), (-1, 1))).value == 0


def test_a_tolerance_of_zero_ends_at_rounding():
    result = lr.solve(lr.Problem(lr.generate("gaussian", 2, 2), (-1, 1)), tol=0, time_limit=120)
    assert result.gap < 1e-14
    assert result.status == "optimal" or "rounding" in result.advice


def test_a_result_pickles_and_gives_the_matrices_of_its_bags():
    problem = lr.Problem(lr.generate("gaussian", 2, 4), (-1, 1))
    result = pickle.loads(pickle.dumps(closed(problem)))
    assert lr.verify(problem, result.certificate()).bound == result.lower_bound
    named = lr.solve(result.ir, relaxation="pushforward", order=1, backend="clarabel")
    assert result.matrices(0).moments[0] == pytest.approx(named.matrices(0).moments[0], abs=1e-2)


@pytest.mark.parametrize("rank", [1, 2, 3, 5])
@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_a_result_prints_the_size_of_the_tree_that_it_would_build(rank, n):
    result = lr.solve(lr.Problem(lr.generate("bernstein", rank, n)))
    tree = result.ir.tree
    assert f"{tree.ordering}, width {tree.width}, {len(tree.bags)} bag" in str(result)
