"""The small boxes around the optima that are known so far, and how they grow."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.ends import Ends
from lrdecomp.problem import Problem
from lrdecomp.proofs.cover import BoxPart

_FIRST_RADIUS, SMALL = 1e-3, 0.1
"""Of a box at first, and its largest width, as shares of each variable's scale."""
_GROWTH, _SPARE = 3, 2
"""A box that must hold a further point reaches so many times as far. It is so many times as wide as
both boxes need, and so holds them however its ends are rounded."""


class Basin(NamedTuple):
    """A point within the tolerance of the optimum, and a box around it."""

    x: Floats
    value: float
    """Of sign·objective."""
    radii: Floats
    """0 for a discrete variable."""

    @staticmethod
    def around(problem: Problem, x: Floats, value: float) -> Basin:
        return Basin(x, value, _FIRST_RADIUS * scales(problem, x))

    def distance(self, x: Floats) -> float:
        """In radii."""
        offsets = np.abs(x - self.x)
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.where(offsets > 0, offsets / self.radii, 0).max())

    def joined(self, other: Basin) -> Basin:
        """Around the better point, and well beyond the other."""
        best, offsets = min(self, other, key=lambda own: own.value), np.abs(self.x - other.x)
        radii = np.maximum(self.radii, other.radii)
        return best._replace(radii=np.maximum(_GROWTH * offsets, _SPARE * (radii + offsets)))

    def region(self, problem: Problem, radii: Floats | None = None) -> BoxPart:
        """Its ends are short binary numbers, so that boxes at one coordinate leave no sliver."""
        found, own = [], self.radii if radii is None else radii
        for (name, whole), x, radius in zip(
            problem.hulls.items(), self.x.tolist(), own.tolist(), strict=True
        ):
            if (domain := problem.domains.get(name)) is not None:
                found.append(Ends(value := domain.nearest(Fraction(x)), value))
            elif not radius:
                found.append(whole)
            else:
                step = Fraction(2) ** (math.frexp(radius)[1] - 2)
                middle, reach = round(Fraction(x) / step), math.ceil(radius / step)
                found.append(whole & Ends((middle - reach) * step, (middle + reach) * step))
        return tuple(found)


def widths(problem: Problem) -> Floats:
    """Of the ranges; 0 for a discrete variable."""
    lower, upper = np.array([ends.floats for ends in problem.hulls.values()]).T
    return np.where([name in problem.domains for name in problem.variables], 0, upper - lower)


def scales(problem: Problem, x: Floats) -> Floats:
    """The widths, unless a range is far wider than the point is large."""
    return np.minimum(widths(problem), 2 * np.maximum(np.abs(x), 1))
