"""Lists of coefficients, checked many at a time."""

from __future__ import annotations

import math
from itertools import chain
from typing import Any

from lrdecomp.arrays import Coefficient, as_coefficients


def as_rows(rows: list[Any], place: str) -> tuple[tuple[Coefficient, ...], ...]:
    """``as_coefficients`` of each. A file's rows are mostly lists of doubles, which need no look
    of their own.

    >>> as_rows([[0.5], [1.0, 2.0]], "f"), as_rows([[1, "1/3"]], "f")
    (((0.5,), (1.0, 2.0)), ((1.0, Fraction(1, 3)),))
    """
    if set(map(type, rows)) == {list} and all(rows):
        numbers = [*chain.from_iterable(rows)]
        if set(map(type, numbers)) == {float} and all(map(math.isfinite, numbers)):
            return tuple(map(tuple, rows))
    return tuple(as_coefficients(row, f"{place}[{j}]") for j, row in enumerate(rows))
