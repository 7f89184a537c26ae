"""Exact numbers as Python integers: over one denominator, or in fixed point.

With ``bits`` fractional bits, the integer k stands for k / 2^bits. Integers cannot overflow, and
every machine rounds them alike. So a proof that is replayed gives the very ranges and bounds that
the search saw, and a model that is converted again gives the same coefficients.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Coefficient, Coefficients, Floats, Integers
from lrdecomp.errors import check_limit
from lrdecomp.exact.metering import TERM, charge
from lrdecomp.limits import MAX_POWER_BITS
from lrdecomp.memory import check_memory

Exact = NDArray[Any]
"""An array of Python's integers; or in a table, of machine integers if every sum is bounded."""

_isqrt = np.frompyfunc(math.isqrt, 1, 1)
_bit_length = np.frompyfunc(int.bit_length, 1, 1)

_MANTISSA_BITS = 53


def integers(values: Any) -> Exact:
    return np.asarray(values).astype(object)


def zeros(*shape: int) -> Exact:
    return np.zeros(shape, dtype=object)


def bit_lengths(values: Exact) -> NDArray[np.int64]:
    return np.asarray(_bit_length(values)).astype(np.int64)


def shifted(values: Exact, shifts: Any) -> Exact:
    """⌊values·2^shifts⌋, for shifts of either sign."""
    raised = values << integers(np.maximum(shifts, 0))
    return raised >> integers(np.maximum(-shifts, 0)) if np.any(shifts < 0) else raised


def from_floats(values: Floats, bits: int | Integers) -> Exact:
    """⌊values·2^bits⌋"""
    mantissas, exponents = as_dyadic(values)
    return shifted(mantissas, exponents + bits)


def root_above(values: Exact) -> Exact:
    """An integer above the square root of each non-negative value."""
    return np.asarray(_isqrt(values)) + 1


def inverse(matrix: list[list[int]]) -> tuple[list[list[int]], int]:
    """(B, d) with matrix⁻¹ = B / d and d > 0, by Bareiss's fraction-free elimination.

    Raises ``ZeroDivisionError`` if there is none.

    >>> inverse([[0, 2], [1, 1]])
    ([[-1, 2], [1, 0]], 2)
    """
    size, previous = len(matrix), 1
    rows = [[*row, *(int(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    for k in range(size):
        chosen = next((i for i in range(k, size) if rows[i][k]), None)
        if chosen is None:
            raise ZeroDivisionError
        rows[k], rows[chosen] = rows[chosen], rows[k]
        top, pivot = rows[k], rows[k][k]
        for i, row in enumerate(rows):
            if i != k:
                rows[i] = [
                    (pivot * a - row[k] * b) // previous for a, b in zip(row, top, strict=True)
                ]
        previous = pivot
    sign = 1 if previous > 0 else -1
    return [[sign * entry for entry in row[size:]] for row in rows], abs(previous)


def as_dyadic(values: Floats) -> tuple[Exact, NDArray[np.int64]]:
    """Integers m and e with values = m·2^e, exactly."""
    fractions, exponents = np.frexp(values)
    mantissas = np.asarray(np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)).astype(object)
    return mantissas, exponents.astype(np.int64) - _MANTISSA_BITS


def distinct_rows(table: Integers) -> tuple[Integers, Integers]:
    """The distinct rows in order, and the number of each row among them.

    ``np.unique`` with an axis gives the same, in ten times the time.

    >>> [part.tolist() for part in distinct_rows(np.array([[2, 0], [1, 5], [2, 0]]))]
    [[[1, 5], [2, 0]], [1, 0, 1]]
    """
    order = np.lexsort(table.T[::-1])
    is_new, numbers = np.ones(len(table), dtype=bool), np.empty(len(table), dtype=np.int64)
    is_new[1:] = (table[order[1:]] != table[order[:-1]]).any(axis=1)
    numbers[order] = np.cumsum(is_new) - 1
    return table[order[is_new]], numbers


def exponent_of(number: Fraction) -> int:
    """An integer e with 2^(e−1) < |number| < 2^(e+1); 0 for zero."""
    return number.numerator.bit_length() - number.denominator.bit_length() if number else 0


def power_of_two(exponent: int) -> Fraction:
    return Fraction(1 << exponent) if exponent >= 0 else Fraction(1, 1 << -exponent)


def common_denominator(denominators: Iterable[int], limit: int = sys.maxsize) -> int:
    """The least one, of at most ``limit`` bits. It is charged for as it grows."""
    common = 1
    for denominator in set(denominators):
        charge(2, common.bit_length(), denominator.bit_length(), TERM)
        common = math.lcm(common, denominator)
        check_limit("the bits of a common denominator", common.bit_length(), limit)
    return common


def over_one_denominator(numbers: Iterable[Coefficient]) -> tuple[list[int], int]:
    """The numerators of a few numbers, and that denominator."""
    ratios = [number.as_integer_ratio() for number in numbers]
    denominator = math.lcm(*(bottom for _, bottom in ratios))
    return [top * (denominator // bottom) for top, bottom in ratios], denominator


def to_numerators(array: Coefficients) -> tuple[Exact, int]:
    """The same for an array of doubles or fractions.

    >>> to_numerators(np.array([0.5, Fraction(1, 3)]))
    (array([3, 2], dtype=object), 6)
    """
    if array.dtype != object:
        mantissas, exponents = as_dyadic(array)
        least = int(exponents.min(initial=-_MANTISSA_BITS))
        return mantissas << integers(exponents - least), 1 << -least
    common = common_denominator((c.as_integer_ratio()[1] for c in array.flat), MAX_POWER_BITS)
    check_memory("the exact coefficients", array.size * common.bit_length() // 4)
    return np.array(over_one_denominator(array.flat)[0], dtype=object).reshape(array.shape), common
