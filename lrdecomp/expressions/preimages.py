"""Where a function may take values in a range: guessed in floating point, and then confirmed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.exact.open_functions import holds_preimage
from lrdecomp.exact.open_ranges import ExtendedReal, Span
from lrdecomp.expressions.slopes import with_slopes

_GRID, _ZOOMS = np.linspace(0, 1, 129), 8
_FAR = 10**300
_MARGIN = 2.0**-40
"""By this share of their size, values and ends are moved outwards, beyond the guess's rounding."""


def find_preimage(name: str, arguments: Sequence[Span], values: Span, place: int) -> Span:
    """A proved range for the argument at a place. An end stays if nothing better is confirmed.

    >>> lower, upper = find_preimage("exp", [(-math.inf, math.inf)], (-math.inf, Fraction(1)), 0)
    >>> lower, 0 < upper < 1e-9
    (-inf, True)
    """
    ends = [*arguments[place]]
    for side in (0, 1) if ends[0] < ends[1] else ():
        claim = [*arguments[place]]
        if (end := _guess(name, arguments, values, place, side)) is not None:
            claim[side] = end
            is_inside = ends[0] < end < ends[1]
            if is_inside and holds_preimage(name, arguments, values, place, (claim[0], claim[1])):
                ends[side] = end
    return ends[0], ends[1]


def _guess(
    name: str, arguments: Sequence[Span], values: Span, place: int, side: int
) -> Fraction | None:
    """How far from one end the function stays above the values, or below them."""
    spans = [[*map(_double, span)] for span in arguments]
    least, most = map(_double, values)
    least, most = least - _MARGIN * abs(least), most + _MARGIN * abs(most)
    near, far = math.asinh(spans[place][side]), math.asinh(spans[place][1 - side])
    for _ in range(_ZOOMS):
        grid = near + (far - near) * _GRID
        choices: list[Any] = [*spans[:place], [np.sinh(grid)], *spans[place + 1 :]]
        found = np.array([with_slopes(name, *u)[0] for u in itertools.product(*choices)])
        found = np.where(np.isnan(found), found[:, 1:2], found)  # as at the edge of its domain
        below, above = (found < least).all(axis=0), (found > most).all(axis=0)
        if not (missed := np.where(np.asarray(below)[0], below, above))[0]:
            return None
        if missed.all():
            near = grid[-2]
            break
        near, far = grid[(count := missed.argmin()) - 1], grid[count]
    end = math.sinh(near)
    return Fraction(end + (2 * side - 1) * _MARGIN * abs(end))


def _double(end: ExtendedReal) -> float:
    return float(max(min(end, _FAR), -_FAR))
