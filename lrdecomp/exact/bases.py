"""Exact changes of variable and of basis, in one variable."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Coefficient
from lrdecomp.errors import InputError
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import Exact, integers, over_one_denominator, zeros
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial


class AffineMap(NamedTuple):
    """v = (shift + slope·u) / denominator."""

    shift: int
    slope: int
    denominator: int

    @staticmethod
    def onto(interval: Interval) -> AffineMap:
        """The map that takes u in [−1, 1] onto ``interval``."""
        (a, b), denominator = over_one_denominator((interval.lower, interval.upper))
        common = math.gcd(a + b, b - a, 2 * denominator)
        return AffineMap((a + b) // common, (b - a) // common, 2 * denominator // common)


def exact_factor(
    coefficients: Sequence[Coefficient], basis: str, name: str, span: Interval | Ends
) -> Polynomial:
    """Σ_j coefficients[j]·φ_j as an exact polynomial in the variable ``name``.

    >>> print(exact_factor([0, 0, 1], "chebyshev", "x", Interval.of(-1, 1)))
    -1 + 2*x^2
    """
    if basis == "index":
        raise InputError("objective: the entries of a table are no coefficients of a polynomial")
    numerators, denominator = over_one_denominator(coefficients)
    if basis != "monomial":
        matrix = to_monomials(basis, len(coefficients) - 1)
        *powers, highest = (sum(map(int.__mul__, row, numerators)) for row in matrix)
        shift, slope, bottom = onto_unit(span)
        numerators, scale = [highest], 1
        for coefficient in reversed(powers):  # Horner's rule
            scale *= bottom
            numerators = [slope * a + shift * b for a, b in pairwise([0, *numerators, 0])]
            numerators[0] += coefficient * scale
        denominator *= scale
    return Polynomial({((name, j),) if j else (): c for j, c in enumerate(numerators)}, denominator)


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
def onto_unit(span: Interval | Ends) -> tuple[int, int, int]:
    """Integers such that (shift + slope·x) / denominator carries the interval onto [0, 1]."""
    assert span.lower is not None  # only the monomials allow an open end
    assert span.upper is not None
    width = span.upper - span.lower
    (shift, slope), denominator = over_one_denominator((-span.lower / width, 1 / width))
    return shift, slope, denominator


def chebyshev_values(span: Interval, values: Sequence[Fraction], degree: int) -> tuple[Exact, int]:
    """Each T_j of ``span`` at ``values``: integers (values, degree + 1), and a denominator."""
    scaled = ((2 * x - span.lower - span.upper) / (span.width or 1) for x in values)
    numerators, unit = over_one_denominator(scaled)
    s = np.array(numerators, dtype=object)
    columns = [integers(np.ones(len(s), dtype=int)), s][: degree + 1]  # T_j·unit^j
    for _ in range(1, degree):
        columns.append(2 * s * columns[-1] - unit**2 * columns[-2])
    return np.stack([c * unit ** (degree - j) for j, c in enumerate(columns)], axis=1), unit**degree


@functools.lru_cache(maxsize=256)
def in_chebyshev(span: Interval, length: int, whole: Interval | None = None) -> tuple[Exact, int]:
    """Column j holds x^j, or else T_j of ``whole``, in the Chebyshev basis of ``span``: integers,
    and a denominator.

    >>> in_chebyshev(Interval.of(-1, 1), 3)[0].tolist()
    [[4, 0, 2], [0, 4, 0], [0, 0, 2]]
    """
    centre, half = (span.lower + span.upper) / 2, span.width / 2
    if whole is not None:
        centre, half = 2 * (centre - whole.lower) / whole.width - 1, span.width / whole.width
    (shift, slope), unit = over_one_denominator((centre, half / 2))
    matrix = zeros(length, length)
    matrix[0, 0] = unit ** (length - 1)
    for j in range(length - 1):
        column = matrix[:, j] // unit
        product = shift * column + slope * doubled(column)
        matrix[:, j + 1] = product if whole is None or not j else 2 * product - matrix[:, j - 1]
    return matrix, matrix[0, 0]


def doubled(series: Exact) -> Exact:
    """2y times Chebyshev series in y, along the last axis, whose last coefficients are zero."""
    product = np.zeros_like(series)
    product[..., 1:] = series[..., :-1]
    product[..., :-1] += series[..., 1:]
    product[..., 1] += series[..., 0]
    return product
