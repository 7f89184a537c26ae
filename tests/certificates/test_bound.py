import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from references import PAPER_FACTORS

import lrdecomp as lr
from lrdecomp.certificates.bound import certify
from lrdecomp.solving.backend import Settings


@pytest.fixture(scope="module", params=["pushforward", "chordal"])
def solved(request):
    program = lr.relax(lr.Problem(lr.CPPolynomial(PAPER_FACTORS)), request.param, 2)
    return program, lr.get_backend("clarabel").solve(program, Settings())


def test_converged_duals_give_a_tight_bound(solved):
    assert -180 - Fraction(1, 10**5) < certify(*solved).value <= -180


@pytest.mark.parametrize("noise", [1e-15, 1e-9, 1e-3, 1e3, 1e90, 1e200, np.nan])
def test_any_duals_give_a_valid_bound(solved, noise):
    program, solution = solved
    random = np.random.default_rng(0)
    for _ in range(5):
        wrong = dataclasses.replace(
            solution,
            multipliers=solution.multipliers
            + noise * random.normal(size=len(solution.multipliers)),
            grams=[[g + noise * random.normal(size=g.shape) for g in gs] for gs in solution.grams],
        )
        assert certify(program, wrong).value <= -180


def test_an_indefinite_gram_matrix_cannot_raise_the_bound(solved):
    program, solution = solved
    grams = [[gram.copy() for gram in family] for family in solution.grams]
    grams[0][0][0, 0, 0] -= 5  # this raises the solver's objective by 5
    assert certify(program, dataclasses.replace(solution, grams=grams)).value <= -180
