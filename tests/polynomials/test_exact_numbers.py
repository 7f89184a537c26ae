"""A tensor's numbers that are no doubles, against minima worked out in fractions."""

import itertools
import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.io

import lrdecomp as lr

BIG = 2**53
TERMS = [[[BIG + 3, 0]], [[-BIG, 1]]]
"""3 + x1, whose doubles give 4 + x1."""
CORES = [np.array([[[BIG + 3, -BIG]]]), np.array([[[1], [0]], [[1], [0]]])]
COLUMNS = np.array([[BIG + 3, -BIG], [BIG + 3, 1 - BIG], [BIG + 3, 4 - BIG]])
THIRD = Fraction(1, 3)


def on_unit(objective, **keywords):
    return lr.Problem(objective, (0, 1), **keywords)


def cancelled(number):
    """2^60 times what rounding the number loses."""
    return on_unit(lr.CPPolynomial([[[number]], [[-float(number)]]], [2**60] * 2))


LONG = np.longdouble(1) / 3
CASES = {
    "integers": (on_unit(lr.CPPolynomial(TERMS)), 3),
    "int64": (on_unit(lr.CPPolynomial(np.array(TERMS))), 3),
    "beside a float": (on_unit((None, [[[BIG + 3, -BIG], [0.5, 0]]])), 3),
    "constrained": (on_unit(lr.CPPolynomial(TERMS), constraints=["x1 >= 0.5"]), 3.5),
    "weights": (on_unit(lr.CPPolynomial([[[1]], [[1]]], [BIG + 3, -BIG])), 3),
    "denominators": (
        on_unit(lr.CPPolynomial([[[BIG]], [[-3 * BIG]]], denominators=[[[THIRD]], [[1]]])),
        0,
    ),
    "bernstein": (on_unit(lr.CPPolynomial([[[BIG + 3] * 2], [[-BIG]]], basis="bernstein")), 3),
    "fraction": (cancelled(THIRD), (THIRD - Fraction(1 / 3)) * 2**60),
    "decimal": (cancelled(Decimal("0.1")), (Fraction(1, 10) - Fraction(0.1)) * 2**60),
    "long double": (
        cancelled(LONG),
        (Fraction(*LONG.as_integer_ratio()) - Fraction(float(LONG))) * 2**60,
    ),
    "train": (on_unit(CORES), 3),
    "train, constrained": (on_unit(CORES, constraints=["x1 + x2 <= 1"]), 3),
    "tucker": (on_unit((np.diag([BIG + 3, -BIG]), [np.ones((1, 2))] * 2)), 3),
    "tucker of short integers": (
        on_unit((np.diag([2**27 + 1, -(2**27)]), [[[1, 1]], [[2**27 + 3, 2**27 + 4]]])),
        3,
    ),
    "table": (lr.Problem((None, [COLUMNS]), basis="index"), 3),
    "uniform nodes": (on_unit((None, [COLUMNS]), nodes="uniform"), 3),
    "given nodes": (on_unit((None, [COLUMNS]), nodes=[0, THIRD, 2 * THIRD]), 3),
    "irrational nodes": (on_unit((None, [COLUMNS[[0, 0, 0, 0, 0]]]), nodes="chebyshev1"), 3),
}


@pytest.mark.parametrize("name", CASES)
def test_the_bound_is_for_the_numbers_given(name, tmp_path):
    problem, minimum = CASES[name]
    result = lr.solve(problem, tol=1e-3)
    assert result.lower_bound <= minimum <= result.upper_bound
    lr.save(problem, tmp_path / "p.json")
    assert (loaded := lr.load(tmp_path / "p.json")) == problem
    assert lr.verify(loaded, result.certificate()).exact <= minimum


def test_a_proof_for_the_doubles_is_about_another_problem():
    exact = lr.CPPolynomial(TERMS)
    rounded = lr.CPPolynomial(exact.factors)
    assert exact.factors == (((BIG + 4.0, 0.0),), ((-BIG, 1.0),))
    assert exact != rounded
    with pytest.raises(lr.CheckError, match="another problem"):
        lr.verify(on_unit(exact), lr.solve(on_unit(rounded)).certificate())


def test_a_table_of_fractions_agrees_with_enumeration():
    tops = np.random.default_rng(0).integers(-9, 10, (3, 3, 4))
    terms = [[[Fraction(int(c), 7 + j) for j, c in enumerate(f)] for f in term] for term in tops]
    least = min(
        sum(math.prod(f[j] for f, j in zip(term, index, strict=True)) for term in terms)
        for index in itertools.product(range(4), repeat=3)
    )
    problem = lr.Problem(lr.CPPolynomial(terms, basis="index"))
    assert lr.verify(problem, lr.solve(problem, relaxation="tables").certificate()).exact == least


def test_files_keep_integers_and_read_decimals_as_doubles(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps({"objective": {"cp": TERMS}}))
    (tmp_path / "p.csv").write_text(f"term,variable,c0,c1\n1,x1,{BIG + 3},0\n2,x1,{-BIG},1\n")
    np.savez(tmp_path / "p.npz", factor_0=np.array(TERMS)[:, 0].T)
    scipy.io.savemat(tmp_path / "p.mat", {"cp": np.array(TERMS)})
    for suffix in ("json", "csv", "npz", "mat"):
        assert lr.load(tmp_path / f"p.{suffix}").objective == lr.CPPolynomial(TERMS)
    (tmp_path / "p.json").write_text('{"objective": {"cp": [[[0.1, "1/10"]]]}}')
    assert lr.load(tmp_path / "p.json").objective.exact.factors == (((0.1, Fraction(1, 10)),),)


def test_what_cannot_be_kept_is_refused():
    with pytest.raises(lr.InputError, match=r"cp\[0\]\[0\]\[1\]: the digits"):
        lr.CPPolynomial([[[1, Decimal("1e-999999999")]]])
    with pytest.raises(lr.InputError, match=r"nodes: .* convert it to floats"):
        on_unit([np.full((1, 30, 1), THIRD)], nodes="chebyshev1")


@pytest.mark.parametrize("n", [2, 3])
def test_terms_that_cancel_exactly(n):
    term = [[5, -3, -3], [3], [1, 2]][:n]
    problem = lr.Problem(lr.CPPolynomial([term, term], [1, -1]))
    result = lr.solve(problem)
    assert (result.status, result.value) == ("optimal", 0)
    assert lr.verify(problem, result.certificate()).exact <= 0
