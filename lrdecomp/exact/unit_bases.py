"""The Bernstein, Legendre and Chebyshev bases on [0, 1], where their coefficients are whole."""

from __future__ import annotations

import functools
import math

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.integers import over_one_denominator
from lrdecomp.exact.interval import Interval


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
