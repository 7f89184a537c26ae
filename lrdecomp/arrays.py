"""Array types, and the one door through which users' numbers become arrays."""

from __future__ import annotations

import itertools
import math
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdecomp.documents import as_number
from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.limits import MAX_COEFFICIENTS

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]

Coefficient = float | Fraction
"""A number of a tensor. It is a ``Fraction`` only if it is no double."""
Coefficients = NDArray[Any]
"""An array of doubles or, if one entry is no double, of objects that are each a ``Coefficient``."""

HUGE = 1e100
MAX_DIGITS = 1200
"""Of an exact decimal or denominator. Any double, written out in full, has fewer."""

_WHOLE_DOUBLES = 2**53
"""Every integer below this is a double."""
_QUOTIENT = re.compile(r"([-+]?[0-9]{1,2400})/([0-9]{1,2400})")


def as_list(value: object, place: str, of: str) -> list[Any]:
    """A non-empty sequence or array as a list. ``of`` says what it should hold."""
    if isinstance(value, np.ndarray) and value.ndim:
        value = value.tolist() if value.ndim == 1 else list(value)
    if not isinstance(value, Sequence) or isinstance(value, str | bytes) or not value:
        raise InputError(f"{place}: expected a non-empty list of {of}, got {brief(value)}")
    return list(value)


def as_coefficients(value: object, place: str) -> tuple[Coefficient, ...]:
    """A non-empty list of finite real numbers, with nothing rounded."""
    items = value if type(value) is list and value else as_list(value, place, "numbers")
    if set(map(type, items)) == {float} and all(map(math.isfinite, items)):
        return tuple(items)
    return tuple(as_coefficient(item, f"{place}[{j}]") for j, item in enumerate(items))


def as_fraction(value: Any, place: str) -> Fraction:
    """A finite real number in the range of the doubles, exactly."""
    double = as_number(value, place)
    if isinstance(value, Decimal):
        return from_decimal(value, place)
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
    elif hasattr(value, "as_integer_ratio"):
        exact = Fraction(*map(int, value.as_integer_ratio()))
    elif value == double:
        exact = Fraction(double)
    else:
        raise InputError(f"{place}: {brief(value)} is no double; give a Fraction or a float")
    check_limit(f"{place}: the digits", exact.denominator.bit_length() * 3 // 10, MAX_DIGITS)
    return exact


def from_decimal(value: Decimal, place: str) -> Fraction:
    _, digits, exponent = value.as_tuple()
    check_limit(f"{place}: the digits", max(len(digits), abs(int(exponent))), MAX_DIGITS)
    return Fraction(value)


def as_coefficient(value: object, place: str) -> Coefficient:
    """A finite real number, or a quotient of integers as text, which is how JSON holds one.

    >>> as_coefficient(3, "c"), as_coefficient(2**53 + 1, "c"), as_coefficient("-1/3", "c")
    (3.0, Fraction(9007199254740993, 1), Fraction(-1, 3))
    """
    if isinstance(value, float) or (type(value) is int and abs(value) < _WHOLE_DOUBLES):
        return as_number(value, place)
    if isinstance(value, str) and (match := _QUOTIENT.fullmatch(value)) and int(match[2]):
        value = Fraction(int(match[1]), int(match[2]))
    exact = as_fraction(value, place)
    return double if (double := float(exact)) == exact else exact


def to_nearest(nested: Any, depth: int) -> Any:
    """Coefficients in tuples that are nested so deep, as doubles; the same object if they are."""
    entries = nested
    for _ in range(depth - 1):
        entries = itertools.chain.from_iterable(entries)
    if Fraction not in set(map(type, entries)):
        return nested
    return tuple(to_nearest(part, depth - 1) if depth > 1 else float(part) for part in nested)


def as_array(value: object, place: str, axes: int, shape: str) -> Coefficients:
    """A non-empty array of finite numbers with ``axes`` axes, which ``shape`` describes."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{place}: expected an array of shape {shape}, got {brief(value)}"
        ) from None
    if array.ndim != axes or not array.size:
        raise InputError(f"{place}: expected the shape {shape}, got {array.shape}")
    check_limit(f"{place}: the number of entries", array.size, MAX_COEFFICIENTS)
    if array.dtype.kind in "fiu" and array.itemsize <= 8 and np.isfinite(array).all():
        doubles = array.astype(float)
        # NumPy rounds the large integers of a list that also holds a float.
        is_as_given = array.dtype.kind == "f" and hasattr(value, "dtype")
        if is_as_given or np.abs(doubles).max() < _WHOLE_DOUBLES:
            return doubles
    if isinstance(value, list | tuple):
        array = np.array(value, dtype=object)
    entries = [
        as_coefficient(array.item(index), place + "".join(f"[{k}]" for k in index))
        for index in np.ndindex(array.shape)
    ]
    return np.array(entries).reshape(array.shape)


def usual_float_errors() -> np.errstate:
    """A context with NumPy's defaults, whatever the caller has set. Underflow is expected here."""
    return np.errstate(all="warn", under="ignore")


def tame(numbers: object) -> Floats:
    """What a solver gave, with zero for all that is ``HUGE``, so that no product overflows."""
    array = np.asarray(numbers, dtype=float)
    return np.where(np.abs(array) < HUGE, array, 0.0)
