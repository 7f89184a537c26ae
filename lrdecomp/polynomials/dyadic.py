"""Arrays of doubles as integers times a power of two, so that sums of products round only once.

A conversion done this way gives the same doubles on every machine, whatever its BLAS. So a
certificate for a converted model verifies wherever the model is converted again.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError

LongIntegers = NDArray[np.object_]

_MANTISSA_BITS = 53


def as_dyadic(values: Floats) -> tuple[LongIntegers, NDArray[np.int64]]:
    """Integers m and e with values = m·2^e, exactly."""
    fractions, exponents = np.frexp(values)
    mantissas = np.asarray(np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)).astype(object)
    return mantissas, exponents.astype(np.int64) - _MANTISSA_BITS


def to_integers(array: Floats) -> tuple[LongIntegers, int]:
    """Integers and a negative exponent, with ``array`` = integers · 2^exponent exactly.

    >>> to_doubles(*to_integers(np.array([0.1, -3e200, 0]))).tolist()
    [0.1, -3e+200, 0.0]
    """
    mantissas, exponents = as_dyadic(array)
    least = int(exponents.min(initial=-_MANTISSA_BITS))
    return mantissas << (exponents - least).astype(object), least


def to_doubles(integers: LongIntegers, exponent: int) -> Floats:
    """The doubles nearest to integers · 2^exponent."""
    try:
        return (integers * (1 << max(exponent, 0)) / (1 << max(-exponent, 0))).astype(float)
    except OverflowError:
        raise InputError("a converted coefficient is outside the range of a double") from None
