"""Exact matrices from and to the Chebyshev basis of an interval."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.exact.bases import doubled
from lrdecomp.exact.integers import Exact, integers, over_one_denominator, zeros
from lrdecomp.exact.interval import Interval


def chebyshev_values(span: Interval, values: Sequence[Fraction], degree: int) -> tuple[Exact, int]:
    """Each T_j of ``span`` at ``values``: integers (values, degree + 1), and a denominator."""
    scaled = ((2 * x - span.lower - span.upper) / (span.width or 1) for x in values)
    numerators, unit = over_one_denominator(scaled)
    s = np.array(numerators, dtype=object)
    columns = [integers(np.ones(len(s), dtype=int)), s][: degree + 1]  # T_j·unit^j
    for _ in range(1, degree):
        columns.append(2 * s * columns[-1] - unit**2 * columns[-2])
    return np.stack([c * unit ** (degree - j) for j, c in enumerate(columns)], axis=1), unit**degree


@functools.lru_cache(maxsize=256)
def in_chebyshev(span: Interval, length: int, whole: Interval | None = None) -> tuple[Exact, int]:
    """Column j holds x^j, or else T_j of ``whole``, in the Chebyshev basis of ``span``: integers,
    and a denominator.

    >>> in_chebyshev(Interval.of(-1, 1), 3)[0].tolist()
    [[4, 0, 2], [0, 4, 0], [0, 0, 2]]
    """
    centre, half = (span.lower + span.upper) / 2, span.width / 2
    if whole is not None:
        centre, half = 2 * (centre - whole.lower) / whole.width - 1, span.width / whole.width
    (shift, slope), unit = over_one_denominator((centre, half / 2))
    matrix = zeros(length, length)
    matrix[0, 0] = unit ** (length - 1)
    for j in range(length - 1):
        column = matrix[:, j] // unit
        product = shift * column + slope * doubled(column)
        matrix[:, j + 1] = product if whole is None or not j else 2 * product - matrix[:, j - 1]
    return matrix, matrix[0, 0]
