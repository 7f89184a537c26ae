"""A genuine certificate verifies against the problem in every shape that it can take."""

import dataclasses
import gzip
import json

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.certificates.certificate import make_certificate
from lrdecomp.certificates.lifted_evidence import LiftedEvidence
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lift import lift
from lrdecomp.lifting.lifted import LiftedProblem, LiftingRule
from lrdecomp.proofs.fingerprint import fingerprint


def expression(random, depth):
    name, k = f"x{random.integers(1, 6)}", random.integers(2, 4)
    if not depth:
        return random.choice(
            [name, f"{name}^{k}", f"0.{k}", f"1/({name} + {k})", f"({name} - {k})"]
        )
    parts = [expression(random, random.integers(depth)) for _ in range(random.integers(2, 5))]
    total, product = " + ".join(parts), "*".join(parts)
    return random.choice([f"({total})", product, f"({total})^2", f"{k}*({total})", f"(-{product})"])


def assert_verifies_everywhere(problem, result, tmp_path):
    result.certificate().save(tmp_path / "proof.json")
    lr.save(problem, tmp_path / "problem.json")
    lr.save(result.ir, tmp_path / "ir.json")
    loaded = [lr.load(tmp_path / name) for name in ("problem.json", "ir.json")]
    for subject in (problem, result.ir, *loaded):
        assert lr.verify(subject, tmp_path / "proof.json").bound >= result.lower_bound


@pytest.mark.parametrize("text", ["(x - y)^2", "2*(x + 1/(y + 2))", "(x*y - z)^4 + (x + y + z)^2"])
def test_known_hard_shapes(text, tmp_path):
    problem = lr.Problem(text)
    assert_verifies_everywhere(problem, lr.solve(problem), tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_random_expressions_under_any_lifting(seed, tmp_path):
    """The proof is by intervals alone, which needs every definition and no solver."""
    random = np.random.default_rng(seed)
    constraints = [f"{expression(random, 2)} <= 1e6"] * (seed % 2)
    problem = lr.Problem(expression(random, 3) + " + x1", (-1, 1), constraints=constraints)
    lifted = lift(problem, LiftingRule(*random.integers(1, 7, 2).tolist()))
    certificate = interval_certificate(lifted)
    lr.save(problem, tmp_path / "problem.json")
    subjects = (problem, lr.load(tmp_path / "problem.json"), lr.build_ir(lift(problem)))
    sampled = min(problem.evaluate(x) for x in random.uniform(-1, 1, (5, len(problem.variables))))
    for subject in subjects:
        assert lr.verify(subject, certificate).bound <= sampled + 1e-9 * abs(sampled)


def interval_certificate(lifted):
    tree = LiftedEvidence(lifted, lr.build_ir(lifted), None, [{"kind": "objective"}, None])
    return lr.Certificate.from_json(make_certificate(tree, "bound", None).to_json())


def test_definitions_that_no_lifter_here_makes():
    """x·y = a² − b², with a = (x + y)/2 and b = (x − y)/2."""
    x, y, a, b = map(Polynomial.variable, "xyab")
    half = Polynomial.constant(0.5)
    definitions = (
        Definition("a", ("x", "y"), half * (x + y)),
        Definition("b", ("x", "y"), half * (x - y)),
    )
    lifted = LiftedProblem(dict.fromkeys("xyab", Interval.of(-1, 1)), definitions, (a * a, -b * b))
    assert lr.verify(lr.Problem("x*y"), interval_certificate(lifted)).bound == -1


def test_the_narrower_ranges_of_an_ir_hold_only_for_that_ir():
    problem = lr.Problem(lr.CPPolynomial([[[0, 1]] * 3]))
    lifted = lift(problem)
    ir = lr.build_ir(
        dataclasses.replace(lifted, ranges={**lifted.ranges, "t1_3": Interval.of(0, 1)})
    )
    certificate = interval_certificate(ir.lifted)
    assert lr.verify(ir, certificate).bound == 0
    with pytest.raises(lr.CheckError, match="not proved"):
        lr.verify(problem, certificate)


@pytest.mark.parametrize("rank", [1, 2])
def test_a_constrained_train(rank):
    random = np.random.default_rng(rank)
    cores = [
        random.normal(size=s)
        for s in [(1, 3, rank), (rank, 3, rank), (rank, 3, rank), (rank, 3, 1)]
    ]
    problem = lr.Problem(lr.TensorTrain(cores), (0, 1), constraints=["x1 + x2 + x3 + x4 <= 1"])
    certificate = interval_certificate(lift(problem))
    assert lr.verify(problem, certificate).bound <= problem.evaluate([0.25] * 4)


def test_the_fingerprint_sees_sense_box_and_constraints():
    options = [
        {},
        {"sense": "max"},
        {"box": (0, 1)},
        {"constraints": "x >= y"},
        {"constraints": "x == y"},
    ]
    assert len({fingerprint(lr.Problem("x*y", **option)) for option in options}) == len(options)


def test_splits_have_no_limit_of_depth():
    problem = lr.Problem("x", (0, 1))
    data = json.loads(lr.solve(problem).certificate().to_json())
    steps = [{"kind": "objective"}]
    for cut in range(1, 1500):
        steps += [{"kind": "split", "variable": "x", "at": cut / 1500}, {"kind": "leaf"}]
    data["proof"]["steps"] = [*steps, {"kind": "leaf"}]
    assert lr.verify(problem, lr.Certificate.from_json(json.dumps(data))).bound == 0


def test_a_compressed_file(tmp_path):
    problem, path = lr.Problem("x*y + x"), tmp_path / "proof.json.gz"
    certificate = lr.solve(problem).certificate()
    certificate.save(path)
    assert gzip.decompress(path.read_bytes()).decode() == certificate.to_json()
    assert lr.verify(problem, path).bound == -2
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(lr.InputError, match="gz: the compressed data is damaged"):
        lr.verify(problem, path)


@pytest.mark.parametrize("basis", ["monomial", "bernstein", "chebyshev", "legendre"])
def test_a_tensor_has_the_fingerprint_of_its_expansion(basis):
    f = lr.CPPolynomial([[[0.3, -2, 0.5, 7], [1, 1e-3]], [[4], [0.25, 0, -1]]], [1, -3], basis)
    problem = lr.Problem(f, box=[(-0.5, 3), (2, 2.25)])
    assert fingerprint(problem) == fingerprint(lr.build_ir(problem).lifted)
    assert fingerprint(problem) != fingerprint(lr.Problem(f, box=[(-0.5, 3), (2, 2.5)]))
