"""The bases in which a factor may be written: exact conversion, and evaluation in floats."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from lrdecomp.arrays import Coefficient, Floats
from lrdecomp.errors import InputError, unknown_name
from lrdecomp.polynomials.sparse import Polynomial

ON_THE_BOX = ("bernstein", "chebyshev", "legendre")
"""The bases that are defined on a variable's interval, as the box gives it."""

BASES = ("monomial", *ON_THE_BOX, "index")
"""``monomial`` is in x itself. Under ``index`` the numbers are the values at x = 0, 1, 2, …"""


def check_basis(basis: object) -> str:
    if not isinstance(basis, str) or basis not in BASES:
        raise unknown_name("basis", basis, BASES)
    return basis


def exact_factor(
    coefficients: Sequence[Coefficient],
    basis: str,
    name: str,
    lower: float | Fraction | None,
    upper: float | Fraction | None,
) -> Polynomial:
    """Σ_j coefficients[j]·φ_j as an exact polynomial in the variable ``name``.

    >>> print(exact_factor([0, 0, 1], "chebyshev", "x", -1, 1))
    -1 + 2*x^2
    """
    if basis == "index":
        raise InputError("objective: the entries of a table are no coefficients of a polynomial")
    numerators, denominator = over_one_denominator(coefficients)
    if basis != "monomial":
        matrix = to_monomials(basis, len(coefficients) - 1)
        *powers, highest = (sum(map(int.__mul__, row, numerators)) for row in matrix)
        shift, slope, bottom = onto_unit(lower, upper)
        numerators, scale = [highest], 1
        for coefficient in reversed(powers):  # Horner's rule
            scale *= bottom
            numerators = [slope * a + shift * b for a, b in pairwise([0, *numerators, 0])]
            numerators[0] += coefficient * scale
        denominator *= scale
    return Polynomial({((name, j),) if j else (): c for j, c in enumerate(numerators)}, denominator)


def over_one_denominator(numbers: Sequence[Coefficient]) -> tuple[list[int], int]:
    """Their numerators, and that denominator."""
    ratios = [number.as_integer_ratio() for number in numbers]
    denominator = math.lcm(*(bottom for _, bottom in ratios))
    return [top * (denominator // bottom) for top, bottom in ratios], denominator


@functools.lru_cache(maxsize=256)
def to_monomials(basis: str, degree: int) -> list[list[int]]:
    """The matrix [power][basis function] of the basis on [0, 1], where it is integral."""

    def size(k: int, j: int) -> int:
        if basis == "bernstein":
            return math.comb(degree, k) * math.comb(k, j)
        if basis == "legendre":
            return math.comb(j, k) * math.comb(j + k, k)
        return 4**k * j * math.comb(j + k, 2 * k) // (j + k) if k else 1

    indices = range(degree + 1)
    return [[(-1) ** (j + k) * size(k, j) for j in indices] for k in indices]


@functools.lru_cache(maxsize=256)
def onto_unit(
    lower: float | Fraction | None, upper: float | Fraction | None
) -> tuple[int, int, int]:
    """Integers such that (shift + slope·x) / denominator carries the interval onto [0, 1]."""
    assert lower is not None  # only the monomials allow an open end
    assert upper is not None
    slope = 1 / (Fraction(upper) - Fraction(lower))
    shift = -Fraction(lower) * slope
    denominator = math.lcm(slope.denominator, shift.denominator)
    return int(shift * denominator), int(slope * denominator), denominator


def basis_values(basis: str, degree: int, x: Floats, box: Floats) -> tuple[Floats, Floats]:
    """The basis functions and their derivatives, each (n, degree + 1), at x (n,) in box (n, 2)."""
    if basis == "monomial":
        s, slope = x, np.ones_like(x)
    else:
        slope = 1 / (box[:, 1] / 2 - box[:, 0] / 2)
        s = (x - box[:, 0]) * slope - 1
    if basis == "bernstein":
        below = np.pad(_bernstein(degree - 1, s), ((0, 0), (1, 1)))
        return _bernstein(degree, s), -degree / 2 * np.diff(below) * slope[:, None]
    vander, derivative = {
        "monomial": (polynomial.polyvander, polynomial.polyder),
        "chebyshev": (chebyshev.chebvander, chebyshev.chebder),
        "legendre": (legendre.legvander, legendre.legder),
    }[basis]
    values = vander(s, degree)
    return values, values[:, : max(degree, 1)] @ derivative(np.eye(degree + 1)) * slope[:, None]


def _bernstein(degree: int, s: Floats) -> Floats:
    j = np.arange(degree + 1)
    binomials = np.array([float(math.comb(degree, i)) for i in j])
    return binomials * ((1 + s[:, None]) / 2) ** j * ((1 - s[:, None]) / 2) ** (degree - j)
