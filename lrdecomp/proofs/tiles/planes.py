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


class Minorants(NamedTuple):
    """The larger of a plane and a constant. Planes are tight on small boxes, where the slopes of
    neighbours cancel; constants on large ones, and at cusps."""

    planes: Planes
    floors: Floats

    @staticmethod
    def of(planes: Planes, floors: Floats, box: Spans) -> Minorants:
        """The constant takes the place of the plane too, if it is higher at the centre."""
        middles = planes.heights + (planes.slopes * (box.lower / 2 + box.upper / 2)).sum(axis=0)
        is_flat = floors >= middles
        heights = np.where(is_flat, floors, planes.heights)
        return Minorants(Planes(heights, np.where(is_flat, 0, planes.slopes)), floors)

    def at(self, chosen: Any) -> Minorants:
        return Minorants(self.planes.at(chosen), self.floors[chosen])

    def lowest(self, box: Spans) -> Floats:
        return np.maximum(self.planes.lowest(box), self.floors)

    def plus(self, other: Minorants, rows: list[int], box: Spans) -> Minorants:
        """Plane to plane and constant to constant. ``other`` is in the variables of these rows."""
        slopes = self.planes.slopes.copy()
        slopes[rows] = changed = slopes[rows] + other.planes.slopes
        size = (np.abs(changed) * box[rows].magnitude).sum(axis=0)
        heights = paid(self.planes.heights, other.planes.heights, size, 0)
        return Minorants(Planes(heights, slopes), paid(self.floors, other.floors, 0, 0))

    def undoing(self) -> Minorants:
        """What takes it out of a sum again. An infinite sum stays as it is."""
        heights, floors = (np.where(np.isinf(a), 0, -a) for a in (self.planes.heights, self.floors))
        return Minorants(Planes(heights, -self.planes.slopes), floors)


def paid(first: Floats, second: Floats, size: Floats | float, count: int) -> Floats:
    """Below first + second, where that adds up ``count`` rounded numbers of this total size."""
    total = first + second
    error = (np.abs(total) + (count + 3) * size) * EPSILON + TINY
    return np.where(total == np.inf, total, np.fmax(total - error, -np.inf))
