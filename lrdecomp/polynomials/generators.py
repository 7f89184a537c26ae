"""Seeded families of random CP polynomials, all meant for the box [−1, 1]^n."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.documents import as_count
from lrdecomp.errors import check_limit, unknown_name
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_DEGREE
from lrdecomp.polynomials.cp import CPPolynomial, check_factor_count

_Dimensions = tuple[int, int, int]


def _decaying(random: np.random.Generator, shape: _Dimensions) -> Floats:
    return random.standard_normal(shape) * 0.7 ** np.arange(shape[2])


def _gaussian(random: np.random.Generator, shape: _Dimensions) -> CPPolynomial:
    coefficients = _decaying(random, shape)
    return CPPolynomial(coefficients / np.abs(coefficients).sum(axis=2, keepdims=True))


def _bernstein(random: np.random.Generator, shape: _Dimensions) -> CPPolynomial:
    n = shape[1]
    coefficients = random.uniform(1 + 1 / n, 1 + 2 / n, shape)
    coefficients[:, :, 0] = 1
    return CPPolynomial(coefficients, basis="bernstein")


def _opposed(random: np.random.Generator, shape: _Dimensions) -> CPPolynomial:
    coefficients = _decaying(random, shape) * 2 / shape[1]
    coefficients[:, :, 0] += 1
    coefficients[1::2, 0] *= -1
    return CPPolynomial(coefficients)


FAMILIES = {"gaussian": _gaussian, "bernstein": _bernstein, "opposed": _opposed}


def generate(family: str, rank: int, n: int, degree: int = 2, seed: int = 0) -> CPPolynomial:
    """Draw a random polynomial for the box [−1, 1]^n.

    Parameters
    ----------
    family
        The first two are those of arXiv 2512.08394.

        - ``"gaussian"``: coefficient j is N(0, 0.7^2j); each factor is then scaled to ℓ1 norm 1.
        - ``"bernstein"``: Bernstein coefficients 1, then uniform in [1 + 1/n, 1 + 2/n]. The minimum
          is the rank.
        - ``"opposed"``: each factor is 1 plus coefficients N(0, 0.7^2j)·2/n, and every second term
          is negated, so that the terms pull against each other.
    rank, n
        The numbers of terms and of variables.
    degree
        Of each factor.
    seed
        The same one gives the same polynomial.

    Examples
    --------
    >>> generate("bernstein", rank=3, n=10)([-1] * 10)
    3.0
    """
    if family not in FAMILIES:
        raise unknown_name("family", family, FAMILIES)
    shape = (as_count(rank, "rank"), as_count(n, "n"), as_count(degree, "degree", 0) + 1)
    check_limit("degree", degree, MAX_DEGREE)
    check_limit("the number of coefficients", shape[0] * shape[1] * shape[2], MAX_COEFFICIENTS)
    check_factor_count(family, *shape[:2])
    return FAMILIES[family](np.random.default_rng(as_count(seed, "seed", 0)), shape)
