"""From exact integers back to coefficients, or to doubles."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Coefficients, Floats, as_coefficient
from lrdecomp.errors import InputError
from lrdecomp.exact.integers import Exact, bit_lengths, integers

_FLOAT_BITS = 1000
"""An integer of more bits may not fit a double."""


def has_fractions(*arrays: Coefficients) -> bool:
    return any(array.dtype == object for array in arrays)


def from_numerators(numerators: Exact, denominator: int) -> Coefficients:
    quotients = (Fraction(top, denominator) for top in numerators.ravel().tolist())
    entries = [as_coefficient(quotient, "a converted coefficient") for quotient in quotients]
    return np.array(entries).reshape(numerators.shape)


def to_doubles(numerators: Exact, denominator: int) -> Floats:
    """The doubles nearest to the quotients."""
    try:
        return (numerators / denominator).astype(float)
    except OverflowError:
        raise InputError("a converted coefficient is outside the range of a double") from None


def to_floats(values: Exact, bits: Any) -> Floats:
    """values / 2^bits, nearly. No proof rests on it."""
    with np.errstate(over="ignore", under="ignore"):
        try:
            return np.ldexp(values.astype(float), -np.asarray(bits))
        except OverflowError:
            excess = np.maximum(bit_lengths(values) - _FLOAT_BITS, 0)
            return np.ldexp((values >> integers(excess)).astype(float), excess - bits)
