"""Tensors of entries: under the basis ``index``, number j of a factor is its value at x = j."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from lrdecomp.errors import InputError, check_limit
from lrdecomp.exact.printing import show
from lrdecomp.exact.tensors import INDEX
from lrdecomp.limits import MAX_DEGREE, MAX_MODE_SIZE
from lrdecomp.polynomials.box import PointLike, as_point

NO_GRADIENT = "a tensor of entries (the basis 'index') has no gradient"


def check_length(place: str, degree_of: str, length: int, basis: object) -> None:
    """Refuse a mode that has too many entries, or a factor that has too many coefficients."""
    if basis == INDEX:
        check_limit(f"{place}: the size of a mode", length, MAX_MODE_SIZE)
    else:
        check_limit(f"{place}: {degree_of}", length - 1, MAX_DEGREE)


def check_index(value: float | Fraction, size: int, place: str) -> int:
    if value % 1 or not 0 <= value < size:
        raise InputError(
            f"{place}: {show(Fraction(value), 17)} is no index; "
            f"expected a whole number from 0 to {size - 1}"
        )
    return int(value)


def as_indices(x: PointLike, names: Sequence[str], sizes: Sequence[int]) -> list[int]:
    """A point as an index into each mode."""
    entries = zip(as_point(x, names).tolist(), sizes, names, strict=True)
    return [check_index(value, size, f"x: {name}") for value, size, name in entries]
