"""Arrays of Python integers. With ``bits`` fractional bits, the integer k stands for k / 2^bits.

Integers cannot overflow, and every machine rounds them alike. So a proof that is replayed gives
the very ranges and bounds that the search saw.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.polynomials.dyadic import as_dyadic

Exact = NDArray[Any]
"""An array of dtype ``object`` that holds Python integers."""

_FLOAT_BITS = 1000
"""An integer of more bits may not fit a double."""

_isqrt = np.frompyfunc(math.isqrt, 1, 1)
_bit_length = np.frompyfunc(int.bit_length, 1, 1)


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


def from_floats(values: Floats, bits: int) -> Exact:
    """⌊values·2^bits⌋"""
    mantissas, exponents = as_dyadic(values)
    return shifted(mantissas, exponents + bits)


def to_floats(values: Exact, bits: Any) -> Floats:
    """values / 2^bits, nearly. No proof rests on it."""
    with np.errstate(over="ignore", under="ignore"):
        try:
            return np.ldexp(values.astype(float), -np.asarray(bits))
        except OverflowError:
            excess = np.maximum(bit_lengths(values) - _FLOAT_BITS, 0)
            return np.ldexp((values >> integers(excess)).astype(float), excess - bits)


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


LOG_BITS = 96
"""The fractional bits of a logarithm."""
LOG_ERROR = 1 << LOG_BITS - 60
"""Bounds its error. The series leaves out under 2^−66, and each power of two adds under 2^−88."""


def logarithms(values: Exact, bits: Any) -> Exact:
    """ln(values / 2^bits), for positive values, with ``LOG_BITS`` fractional bits."""
    one = 1 << LOG_BITS
    exponents = bit_lengths(values * 3) - 2  # so that each mantissa lies in [2/3, 4/3)
    mantissas = shifted(values, LOG_BITS - exponents)
    ratios = ((mantissas - one) << LOG_BITS) // (mantissas + one)
    series, is_large = _atanh(ratios, 3), abs(ratios) >= one >> 10
    series[is_large] = _atanh(ratios[is_large], 14)
    powers, numbers = np.unique(exponents - bits, return_inverse=True)
    whole = integers(powers) * 2 * _atanh(one // 3, 32)  # that is ln 2
    return (series << 1) + whole[numbers.reshape(series.shape)]


def _atanh(ratio: Any, terms: int) -> Any:
    """ln((1 + ratio) / (1 − ratio)) / 2, by its series."""
    square, total = ratio * ratio >> LOG_BITS, (1 << LOG_BITS) // (2 * terms - 1)
    for k in reversed(range(terms - 1)):
        total = (total * square >> LOG_BITS) + (1 << LOG_BITS) // (2 * k + 1)
    return total * ratio >> LOG_BITS
