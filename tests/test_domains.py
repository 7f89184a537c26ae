"""Stating discrete variables, open ends and tensors of entries from Python."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
import tensorly

import lrdecomp as lr
from lrdecomp.exact.domains import INTEGERS, Domain
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.proofs.fingerprint import fingerprint

INF = math.inf


@pytest.mark.parametrize("domain", [INTEGERS, Domain.of([-2, -0.5, 1, 2.25])])
def test_a_domain_against_its_list(domain):
    listed = domain.values or range(-4, 5)
    for ends in itertools.combinations_with_replacement(np.arange(-3, 3.1, 0.75), 2):
        span, inside = Interval.of(*ends), [v for v in listed if ends[0] <= v <= ends[1]]
        assert (domain.count(span), list(domain.members(span))) == (len(inside), inside)
        assert domain.hull(span).is_empty == (not inside)
        if inside:
            assert domain.hull(span) == Interval.of(inside[0], inside[-1])


def test_a_basis_stays_on_the_box_as_given():
    f = lr.CPPolynomial([[[0, 1], [1]]], basis="chebyshev")
    problem = lr.Problem(f, (-0.5, 3.5), integers=["x1"], choices={"x2": [1, 2]})
    lifted = lr.build_ir(problem).lifted
    assert problem.ranges == (Interval.of(-0.5, 3.5),) * 2
    assert list(problem.hulls.values()) == [(0, 3), (1, 2)]
    assert lifted.ranges["t1_1"] == Interval.of(-0.75, 0.75)  # (x − 1.5) / 2 on 0 … 3
    assert fingerprint(lifted) == fingerprint(problem)


def test_the_fingerprint_tells_domains_and_open_ends_apart():
    variants = [{}, {"integers": ["x"]}, {"integers": ["y"]}, {"choices": {"x": [0, 1, 4]}}]
    variants += [{"choices": {"x": [0, 4]}}, {"box": (0, None)}, {"box": (None, 4)}]
    prints = {fingerprint(lr.Problem("x*y", **{"box": (0, 4), **v})) for v in variants}
    assert len(prints) == len(variants)


def test_open_ends():
    problem = lr.Problem("x*y*z", {"x": (0, None), "y": (-INF, "1/2")})
    assert problem.box == ((0, INF), (-INF, 0.5), (-INF, INF))
    assert problem.evaluate([1, 2, 3]) == 6
    assert lr.Problem(lr.CPPolynomial([[[1, 2]]]), (-sympy.oo, np.inf)).evaluate([3]) == 7
    with pytest.raises(lr.InputError, match="'x' has no upper bound"):
        _ = problem.ranges
    with pytest.raises(lr.InputError, match="finite interval for x1"):
        lr.Problem(lr.CPPolynomial([[[1, 2]]], basis="legendre"), (0, None))


def test_variables_are_named_by_their_objects():
    x = lr.variables(2)
    problem = lr.Problem(x[0] * x[1], {x[0]: (0, 3)}, integers=x[:1], choices={x[1]: {2, 5}})
    assert problem.box == ((0, 3), (2, 5))
    assert problem.domains == {"x1": INTEGERS, "x2": Domain.of([2, 5])}


def test_a_positive_integer_of_sympy_is_at_least_one():
    k, y = sympy.Symbol("k", integer=True, positive=True), sympy.Symbol("y", integer=True)
    result = lr.solve(lr.Problem((k + 1) ** 2 + (2 * y - 3) ** 2 - y, (-5, 5)), time_limit=60)
    assert (result.value, result.point) == (3, {"k": 1, "y": 2})
    assert {type(value) for value in result.to_dict()["x"].values()} == {int}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"box": (0, 1), "choices": {"x": [1, 2]}}, "leaves out the value 2 of x"),
        ({"box": {"X": (0, 1), "y": (0, 1)}}, "names 'X', which is not used, and not 'x'"),
    ],
)
def test_likely_slips_draw_a_warning(arguments, message):
    with pytest.warns(lr.LrdecompWarning, match=message):
        lr.Problem("x*y", **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"integers": ["w"]}, "integers: unknown variable 'w'"),
        ({"integers": True}, "integers: expected a list"),
        ({"box": (0.2, 0.8), "integers": ["x"]}, "domain of 'x' is empty"),
        ({"box": (3, None), "choices": {"x": [1, 2]}}, r"none of \{1, 2\} is in \[3, inf\]"),
        ({"choices": {"x": []}}, "the domain is empty"),
        ({"choices": {"x": [1, INF]}}, r"choices\['x'\]\[1\]"),
        ({"choices": {"x": range(10**30)}}, "too many values"),
        ({"choices": {"x": [0.5]}, "integers": ["x"]}, "none of these is"),
    ],
)
def test_bad_domains(arguments, message):
    with pytest.raises(lr.InputError, match=message):
        lr.Problem("x*y", **arguments)


def tables(shape):
    """Models of TensorLy, each with its full array."""
    random = np.random.default_rng(0)
    matrices = [random.integers(-9, 9, (size, 2)) / 4 for size in shape]
    ranks = [1, *[2] * (len(shape) - 1), 1]
    cores = [random.integers(-9, 9, s) / 4 for s in zip(ranks, shape, ranks[1:], strict=False)]
    models = [
        tensorly.cp_tensor.CPTensor((np.array([2, -0.5]), matrices)),
        tensorly.tt_tensor.TTTensor(cores),
        tensorly.tucker_tensor.TuckerTensor((random.integers(1, 9, [2] * len(shape)), matrices)),
    ]
    return [(model, model.to_tensor()) for model in models]


@pytest.mark.parametrize(("model", "full"), tables((3, 4, 2)))
def test_a_table_and_its_lifting_give_its_entries(model, full):
    problem = lr.Problem(model, {"x2": (1, None)}, basis="index", choices={"x1": [0, 2]})
    assert problem.indices == {"x1": (0, 2), "x2": (1, 2, 3), "x3": (0, 1)}
    lifted = lr.build_ir(problem).lifted
    for index in itertools.product(*problem.indices.values()):
        values = dict(zip(problem.variables, map(Polynomial.constant, index), strict=True))
        for d in lifted.definitions:
            values[d.variable] = value = d.polynomial.substitute(values)
            span = lifted.ranges[d.variable]
            assert span.lower <= value.constant_term <= span.upper
        total = Polynomial.sum(lifted.objective).substitute(values)
        assert total.constant_term == problem.evaluate(index) == full[index]


def test_a_table_with_constraints_against_enumeration():
    model, full = tables((3, 4, 2))[0]
    problem = lr.Problem(model, basis="index", constraints=["x1 + x2 + x3 == 3"])
    least = min(full[index] for index in np.ndindex(full.shape) if sum(index) == 3)
    result = lr.solve(problem, time_limit=60)
    assert result.value == least == lr.verify(problem, result.certificate()).exact


def test_a_long_mode_has_an_ir_but_no_relaxation(tmp_path, command):
    model, _ = tables((300, 2, 3))[1]
    problem = lr.Problem(model, basis="index", constraints=["x1 + x2 <= 200"])
    ir = lr.build_ir(problem)
    lr.save(ir, path := tmp_path / "ir.json")
    assert lr.load(path).lifted == pickle.loads(pickle.dumps(ir.lifted)) == ir.lifted
    assert fingerprint(ir.lifted) == fingerprint(problem)
    model.factors[0][0, 250, 1] += 1
    assert fingerprint(ir.lifted) != fingerprint(
        lr.Problem(model, basis="index", constraints=problem.constraints)
    )
    assert command("inspect", path)[0] == command("plot", path, "-o", tmp_path / "p.html")[0] == 0
    with pytest.raises(lr.TooLargeError, match=r"x1: .* 300 is past the limit of 201"):
        lr.relax(problem)


TABLE = lr.CPPolynomial([[[1, 2, 3], [4, 5]]], basis="index")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: TABLE([0.5, 1]), "x: x1: 0.5 is no index"),
        (lambda: TABLE([0, -1]), "x: x2: -1 is no index; .* 0 to 1"),
        (lambda: TABLE.gradient([0, 0]), "no gradient"),
        (lambda: lr.Problem(TABLE, (0, Fraction(3, 2))), "box: x1: 1.5 is no index"),
        (lambda: lr.Problem(TABLE, [(1, 3), (1, 2)]), "box: x1: 3 is no index"),
        (lambda: lr.Problem(TABLE, (2, 2)), "domain of 'x2' is empty"),
        (lambda: lr.Problem(TABLE, choices={"x2": [2]}), "choices: x2: 2 is no index"),
        (lambda: lr.CPPolynomial([[[1, 2]], [[1]]], basis="index"), r"cp\[1\]\[0\]: 1 entries"),
        (lambda: lr.TensorTrain([np.ones((1, 1001, 1))], "index"), "the size of a mode: 1,001"),
    ],
)
def test_bad_tables(attempt, message):
    with pytest.raises(lr.InputError, match=message):
        attempt()
