"""Affine functions that lie below something on boxes. Each operation pays for its rounding."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.doubles import EPSILON, TINY, Spans

LARGE = 1e290
"""No plane of one bag passes this on its box, so no sum of them overflows."""


class Planes(NamedTuple):
    """height + slopes·x. A height of +∞ says that no point is feasible."""

    heights: Floats
    """(boxes,)"""
    slopes: Floats
    """(variables, boxes)"""

    def at(self, chosen: Any) -> Planes:
        return Planes(self.heights[chosen], self.slopes[:, chosen])

    def lowest(self, box: Spans) -> Floats:
        """It also pays for one rounding that each slope has had."""
        first, second = self.slopes * box.lower, self.slopes * box.upper
        size = np.maximum(np.abs(first), np.abs(second)).sum(axis=0)
        return paid(self.heights, np.minimum(first, second).sum(axis=0), size, len(first))

    def plus(self, other: Planes, rows: list[int], box: Spans) -> Planes:
        """``other`` is in the variables of these rows."""
        slopes = self.slopes.copy()
        slopes[rows] = changed = slopes[rows] + other.slopes
        size = (np.abs(changed) * box[rows].magnitude).sum(axis=0)
        return Planes(paid(self.heights, other.heights, size, 0), slopes)


def paid(first: Floats, second: Floats, size: Floats | float, count: int) -> Floats:
    """Below first + second, where that adds up ``count`` rounded numbers of this total size."""
    total = first + second
    error = (np.abs(total) + (count + 3) * size) * EPSILON + TINY
    return np.where(total == np.inf, total, np.fmax(total - error, -np.inf))
