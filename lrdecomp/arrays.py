"""Array types, and the one door through which users' numbers become arrays."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeGuard, cast

import numpy as np
from numpy.typing import NDArray

from lrdecomp.errors import InputError, brief
from lrdecomp.limits import MAX_COEFFICIENTS, check_limit

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]


def as_list(value: object, place: str, of: str) -> list[Any]:
    """A non-empty sequence or array as a list. ``of`` says what it should hold."""
    if isinstance(value, np.ndarray) and value.ndim:
        value = value.tolist() if value.ndim == 1 else list(value)
    if not isinstance(value, Sequence) or isinstance(value, str | bytes) or not value:
        raise InputError(f"{place}: expected a non-empty list of {of}, got {brief(value)}")
    return list(value)


def as_number(value: object, place: str) -> float:
    """A finite real number as a double."""
    if isinstance(value, bool) or not isinstance(value, float | int | Decimal | numbers.Real):
        raise InputError(f"{place}: expected a number, got {brief(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{place}: the number is outside the range of a double") from None
    if not math.isfinite(number):
        raise InputError(f"{place}: expected a finite number, got {number}")
    return number


def as_numbers(value: object, place: str) -> tuple[float, ...]:
    """A non-empty list of finite real numbers."""
    items = value if type(value) is list and value else as_list(value, place, "numbers")
    if set(map(type, items)) == {float} and all(map(math.isfinite, items)):
        return tuple(items)
    return tuple(as_number(item, f"{place}[{j}]") for j, item in enumerate(items))


def is_integer(value: object, least: float = -math.inf, below: float = math.inf) -> TypeGuard[int]:
    """Whether it is an integer in this range, Python's or numpy's. ``True`` is none."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    return is_whole and least <= cast(int, value) < below


def as_count(value: object, place: str, least: int = 1) -> int:
    """An integer that is at least ``least``."""
    if not is_integer(value, least):
        raise InputError(f"{place}: expected an integer of at least {least}, got {brief(value)}")
    return int(value)


def as_array(value: object, place: str, axes: int, shape: str) -> Floats:
    """A non-empty array of finite doubles with ``axes`` axes, which ``shape`` describes."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{place}: expected an array of shape {shape}, got {brief(value)}"
        ) from None
    if array.ndim != axes or not array.size:
        raise InputError(f"{place}: expected the shape {shape}, got {array.shape}")
    check_limit(f"{place}: the number of entries", array.size, MAX_COEFFICIENTS)
    if array.dtype.kind not in "fiu" or not np.isfinite(array).all() or array.itemsize > 8:
        for index in np.ndindex(array.shape):  # to name the entry that is at fault
            as_number(array.item(index), place + "".join(f"[{k}]" for k in index))
    return array.astype(float)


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


def usual_float_errors() -> np.errstate:
    """A context with NumPy's defaults, whatever the caller has set. Underflow is expected here."""
    return np.errstate(all="warn", under="ignore")
