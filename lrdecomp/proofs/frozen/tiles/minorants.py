"""Quadratics that lie below something on boxes. Each operation pays for its own rounding."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.doubles import EPSILON, TINY, Spans, columns
from lrdecomp.proofs.frozen.tiles.jets import middle_of

LARGE = 1e150
"""Nothing that one bag gives is larger, so that no sum, and no product of two, overflows."""

_SLACK = 2.0**-45
"""Times the size of the coefficients and their number, far more than an operation's roundings."""

Scales = tuple[Floats, Floats]
"""The centres and the radii of boxes."""


class Minorants(NamedTuple):
    """On a box that is scaled to |y_j| ≤ 1, the larger of heights + slopes·y + yᵀ·bends·y and a
    floor. Quadratics are tight on small boxes, and floors on large ones and at cusps.

    A height or a floor of +∞ says that no point is feasible. The last axis counts the boxes.
    """

    heights: Floats
    slopes: Floats
    bends: Floats
    floors: Floats

    @staticmethod
    def flat(floors: Floats, size: int) -> Minorants:
        zeros = np.zeros((size, size, len(floors)))
        return Minorants(floors, zeros.sum(axis=0), zeros, floors)

    @property
    def sizes(self) -> Floats:
        return np.abs(self.slopes).sum(axis=0) + np.abs(self.bends).sum(axis=(0, 1))

    def at(self, chosen: Any) -> Minorants:
        return Minorants._make(columns(array, chosen) for array in self)

    def above(self, floors: Floats) -> Minorants:
        """With these floors. One takes the place of its quadratic, if it is mostly higher."""
        if not (is_flat := floors >= self.heights + self.sizes / 2).any():
            return self._replace(floors=floors)
        slopes, bends = (np.where(is_flat, 0, array) for array in (self.slopes, self.bends))
        return Minorants(np.where(is_flat, floors, self.heights), slopes, bends, floors)

    def plus(self, other: Minorants, rows: list[int]) -> Minorants:
        """Quadratic to quadratic, and floor to floor. ``other`` is in the variables of ``rows``."""
        slopes, bends = self.slopes.copy(), self.bends.copy()
        slopes[rows] += other.slopes
        bends[np.array(rows)[:, None], rows] += other.bends
        total = Minorants(self.heights, slopes, bends, _paid(self.floors + other.floors, 0))
        return total._replace(heights=_paid(self.heights + other.heights, total.sizes))

    def undoing(self) -> Minorants:
        """What takes it out of a sum again. An infinite sum stays as it is."""
        heights, floors = (np.where(np.isinf(a), 0, -a) for a in (self.heights, self.floors))
        return Minorants(heights, -self.slopes, -self.bends, floors)

    def __sub__(self, other: Minorants) -> Minorants:
        """Of the quadratics, with no floor. The next operation pays for the other roundings."""
        parts = self.slopes - other.slopes, self.bends - other.bends
        heights = _paid(self.heights - other.heights, 0)
        return Minorants(heights, *parts, np.full(len(heights), -np.inf))

    def moved(self, old: Scales, new: Scales) -> Minorants:
        """The same quadratics, in the scale of other boxes."""
        inverse = np.where(old[1] > 0, 1 / old[1], 0)
        shifts, scales = (new[0] - old[0]) * inverse, new[1] * inverse
        pulled = (self.bends * shifts).sum(axis=1)
        heights = self.heights + ((self.slopes + pulled) * shifts).sum(axis=0)
        spans = np.abs(shifts) + scales
        sizes = ((np.abs(self.slopes) + (np.abs(self.bends) * spans).sum(axis=1)) * spans).sum(
            axis=0
        )
        slopes, bends = (self.slopes + 2 * pulled) * scales, self.bends * (scales[:, None] * scales)
        if not (is_sound := sizes < LARGE).all():
            heights = np.where(is_sound, heights, -np.inf)
            slopes, bends = np.where(is_sound, slopes, 0), np.where(is_sound, bends, 0)
        return Minorants(_paid(heights, len(spans) * sizes), slopes, bends, self.floors)

    def at_corners(self, box: Spans) -> Floats:
        """(2, …, 2, boxes): the values of a function below each quadratic that is linear in each
        variable. It has a square at its least, which is 0 or 1."""
        size, (centres, radii) = len(self.slopes), middle_of(box)
        values = self.heights + sum(np.minimum(self.bends[j, j], 0) for j in range(size))
        ends: list[Floats] = []
        for j in range(size):
            own = np.where(radii[j] > 0, ([box.lower[j], box.upper[j]] - centres[j]) / radii[j], 0)
            ends.append(own.reshape(2, *[1] * (size - 1 - j), -1))
            rate = self.slopes[j] + sum(2 * self.bends[i, j] * ends[i] for i in range(j))
            values = values + rate * ends[j]
        return _paid(
            values, size * (self.sizes + np.abs(np.nan_to_num(self.heights, posinf=0)) / 8)
        )

    def lowest(self) -> Floats:
        return np.maximum(self.without(np.arange(len(self.slopes))).heights, self.floors)

    def roughly_lowest(self) -> Floats:
        """Of the quadratics, by Gershgorin's discs."""
        size, sums = len(self.slopes), np.abs(self.bends).sum(axis=1)
        diagonal = self.bends[np.arange(size), np.arange(size)]
        dips = _dip(-np.abs(self.slopes), diagonal + np.abs(diagonal) - sums, 1).sum(axis=0)
        return _paid(self.heights + dips, size * (np.abs(self.slopes) + sums).sum(axis=0))

    def highest(self) -> Floats:
        """Of the quadratics."""
        return -_paid(-self.heights - self.sizes, len(self.slopes) * self.sizes)

    def without(self, rows: Integers) -> Minorants:
        """Below the least over those variables, which are in order."""
        found = self
        for row in rows[::-1].tolist():
            found = found._without(row)
        return found

    def _without(self, row: int) -> Minorants:
        """In h·t² + (g + b·y)·t, either t follows the valley, if that enters the box; or it is
        fixed at its best for y = 0, and what a move from there could gain is paid."""
        others = np.delete(np.arange(len(self.slopes)), row)
        h, g, b = self.bends[row, row], self.slopes[row], 2 * self.bends[row, others]
        lean, valley = np.abs(b).sum(axis=0), -g / (2 * h)
        follows = (h > TINY) & (lean <= 8 * h) & (np.abs(g) <= 2 * h + lean)
        t = np.where(follows, valley, np.where(h > 0, valley.clip(-1, 1), np.where(g > 0, -1, 1)))
        rate = g + 2 * h * t
        gains = np.minimum(_dip(rate - lean, h, 1 - t), _dip(-rate - lean, h, 1 + t))
        heights = self.heights + ((g + h * t) * t + np.where(follows, 0, gains))
        bends = self.bends[others[:, None], others] - b[:, None] * b * np.where(
            follows, 0.25 / h, 0
        )
        paid = _paid(heights, 32 * len(self.slopes) * self.sizes)
        return Minorants(paid, self.slopes[others] + b * t, bends, self.floors)


def _dip(slope: Floats, bend: Floats, length: Floats | float) -> Floats:
    """The least of slope·t + bend·t² for 0 ≤ t ≤ length."""
    t = np.where(bend > 0, np.minimum(np.maximum(-slope / (2 * bend), 0), length), length)
    return np.minimum((slope + bend * t) * t, 0)


def _paid(total: Floats, sizes: Floats | float) -> Floats:
    """Below a rounded sum, whose other terms came from coefficients of these sizes."""
    error = 2 * EPSILON * np.abs(total) + (_SLACK * sizes + TINY)
    return np.where(total == np.inf, total, np.fmax(total - error, -np.inf))
