"""Exact changes of variable and of basis, in one variable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Coefficient
from lrdecomp.errors import InputError
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import Exact, over_one_denominator
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.exact.unit_bases import onto_unit, to_monomials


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


def doubled(series: Exact) -> Exact:
    """2y times Chebyshev series in y, along the last axis, whose last coefficients are zero."""
    product = np.zeros_like(series)
    product[..., 1:] = series[..., :-1]
    product[..., :-1] += series[..., 1:]
    product[..., 1] += series[..., 0]
    return product
