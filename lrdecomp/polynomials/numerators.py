"""Arrays of coefficients as integers over one denominator, and back."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Coefficients, as_coefficient
from lrdecomp.limits import MAX_POWER_BITS, check_limit, check_memory
from lrdecomp.polynomials.bases import over_one_denominator
from lrdecomp.polynomials.dyadic import LongIntegers


def has_fractions(*arrays: Coefficients) -> bool:
    return any(array.dtype == object for array in arrays)


def to_numerators(array: Coefficients) -> tuple[LongIntegers, int]:
    """Integers of the same shape, and their denominator.

    >>> to_numerators(np.array([0.5, Fraction(1, 3)]))
    (array([3, 2], dtype=object), 6)
    """
    entries, common = array.ravel().tolist(), 1
    for denominator in {entry.as_integer_ratio()[1] for entry in entries}:
        common = math.lcm(common, denominator)
        check_limit("the bits of a common denominator", common.bit_length(), MAX_POWER_BITS)
    check_memory("the exact coefficients", array.size * common.bit_length() // 4)
    numerators, common = over_one_denominator(entries)
    return np.array(numerators, dtype=object).reshape(array.shape), common


def from_numerators(numerators: LongIntegers, denominator: int) -> Coefficients:
    quotients = (Fraction(top, denominator) for top in numerators.ravel().tolist())
    entries = [as_coefficient(quotient, "a converted coefficient") for quotient in quotients]
    return np.array(entries).reshape(numerators.shape)
