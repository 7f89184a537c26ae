"""Rank finding, against the tensors that the polynomials were expanded from."""

import itertools
import json
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.proofs.remainders import polynomial_of, remainder
from lrdecomp.selection.hidden_trains import find_train, train_of_wide


def expanded(seed, n, degree, rank, digits=None):
    """A train in shuffled names; in whole numbers, or rounded to so many digits."""
    rng, tensor = np.random.default_rng(seed), np.ones((1, 1))
    for i in range(n):
        shape = (rank if i else 1, degree + 1, rank if i < n - 1 else 1)
        core = rng.normal(size=shape) if digits else rng.choice([-3, -2, -1, 1, 2, 3], shape)
        tensor = (tensor @ core.reshape(len(core), -1)).reshape(-1, shape[2])
    names = [f"v{k}" for k in rng.permutation(n)]
    terms = zip(tensor.ravel(), itertools.product(range(degree + 1), repeat=n), strict=True)
    return " ".join(
        f"{c:+.{digits or 17}g}" + "".join(f"*{v}^{k}" for v, k in zip(names, m, strict=True) if k)
        for c, m in terms
    )


def at_corners(problem):
    """A multilinear polynomial is least and greatest at one of them."""
    terms = [*polynomial_of(problem).terms()]
    corners = np.array([*itertools.product(*problem.box)])
    columns = dict(zip(problem.variables, corners.T, strict=True))
    return corners, sum(float(c) * np.prod([columns[v] for v, _ in m], axis=0) for m, c in terms)


@pytest.fixture(scope="module")
def solved():
    problem = lr.Problem(expanded(0, 8, 1, 2, digits=10), (-0.5, 2))
    return problem, lr.solve(problem)


@pytest.mark.parametrize(("seed", "digits"), [(0, None), (1, 15), (2, 7)])
def test_the_order_and_the_rank_are_found(seed, digits):
    problem = lr.Problem(expanded(seed, 8, 1, 3, digits), (-1, 1))
    hidden = train_of_wide(problem)
    assert hidden.train.rank == 3
    assert (hidden.remainder == 0) == (digits is None)


def test_a_train_gives_way_only_to_a_polynomial_with_few_terms():
    pairs = itertools.combinations([f"x{i}^2" for i in range(17)], 2)
    assert train_of_wide(lr.Problem(" + ".join(map("*".join, pairs)), (-1, 1))).can_be_relaxed
    assert not train_of_wide(lr.Problem(expanded(0, 6, 2, 2), (-1, 1))).can_be_relaxed


def test_there_is_no_train_of_a_high_rank():
    assert train_of_wide(lr.Problem(expanded(0, 6, 2, 20, 15), (-1, 1))) is None


@pytest.mark.parametrize("basis", ["monomial", "chebyshev"])
@pytest.mark.parametrize("seed", range(4))
def test_the_remainder_bounds_the_difference_from_any_train(seed, basis):
    rng = np.random.default_rng(seed)
    text = " + ".join(f"x1^{a}*x2^{b}*x3^{c}" for a, b, c in rng.integers(3, size=(5, 3)))
    problem = lr.Problem(text, [(-2, 1), (0.25, 0.5), (1, 3)])
    shapes = [(1, 3, 2), (2, 3, 2), (2, 3, 1)]
    train = lr.TensorTrain([rng.random(shape) for shape in shapes])
    bound = remainder(polynomial_of(problem), train.exact, problem.intervals, basis)
    points = itertools.product(*(np.linspace(*ends, 4) for ends in problem.box))
    worst = max(abs(problem.evaluate(x) - train(x)) for x in points)
    assert worst <= bound * (1 + 1e-12) <= 30 * worst


def test_an_exact_train_of_a_sparse_polynomial_leaves_no_remainder():
    names = [f"x{i}" for i in range(1, 13)]
    problem = lr.Problem(" + ".join(map("0.1*{0[0]}*{0[1]}".format, itertools.pairwise(names))))
    hidden = find_train(problem, polynomial := polynomial_of(problem))
    assert hidden.train.rank == 3
    assert remainder(polynomial, hidden.train.exact, hidden.box, "monomial") == 0


def test_the_optimum_is_that_of_the_polynomial_as_written(solved):
    problem, result = solved
    corners, values = at_corners(problem)
    assert result.status == "optimal"
    assert result.point == dict(zip(problem.variables, corners[values.argmin()], strict=True))
    point = {v: Fraction(x) for v, x in result.point.items()}
    exact = sum(c * np.prod([point[v] for v, _ in m]) for m, c in polynomial_of(problem).terms())
    assert result.lower_bound <= exact <= result.value <= np.nextafter(float(exact), np.inf)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound
    assert all(bound <= exact for _, bound, _ in result.history)


def test_a_maximum_under_a_constraint_and_from_an_ir():
    triples = itertools.combinations([f"x{i}" for i in range(13)], 3)
    problem = lr.Problem(" - ".join(map("*".join, triples)), (-1, 2), "max", ["x0 + x5 <= 4"])
    result = lr.solve(ir := lr.build_ir(problem))
    assert result.value == pytest.approx(at_corners(problem)[1].max())
    assert result.certificate().content["proof"]["kind"] == "train"
    assert lr.verify(problem, result.certificate()).bound <= result.upper_bound
    assert lr.verify(ir, result.certificate()).bound <= result.upper_bound


def nudge(proof):
    proof["cores"][3][0][0][0] += 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda proof: proof.update(remainder=proof["remainder"] / 2), "remainder"),
        (lambda proof: proof.update(remainder=1), "proves only"),
        (lambda proof: proof["variables"].reverse(), "remainder"),
        (lambda proof: proof["variables"].pop(), "variables"),
        (lambda proof: proof["cores"][0][0].pop(), "degree"),
        (nudge, "remainder"),
    ],
)
def test_a_false_claim_is_rejected(solved, change, message):
    problem, result = solved
    data = json.loads(result.certificate().to_json())
    change(data["proof"])
    with pytest.raises(lr.CheckError, match=message):
        lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


def test_inspect_and_convert_say_that_a_train_is_approximate(solved, command, tmp_path):
    problem, result = solved
    lr.save(problem, given := tmp_path / "given.json")
    found = json.loads(command("inspect", given, "--json")[1])["solve"]["train"]
    assert found["rank"] == 2
    status, _, said = command("convert", given, "--train", "-o", tmp_path / "train.json")
    assert (status, "only approximate" in said) == (0, True)
    value = lr.load(tmp_path / "train.json").evaluate(result.point)
    assert abs(value - result.value) <= found["remainder"]
