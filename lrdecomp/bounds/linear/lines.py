"""Tangents and secants of the functions on one piece. Each is confirmed only once it is used."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.bounds.linear.tuning import PROGRAMS
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.interval import Interval, float_below
from lrdecomp.expressions.slopes import with_slopes
from lrdecomp.proofs.lifted.function_steps import argument_ranges, least_offset

LINE_COUNT = len(PROGRAMS.touches) + 2
"""Of each function. Those that cannot be had are rows of zeros."""

_GRID, _ZOOMS = np.linspace(0, 1, 65), 8
_MOST_TURNS = 4
"""A function whose slope passes that of a line more often is bounded as well by its range."""
_MARGIN = 2.0**-44
"""By this share of its parts, an offset is lowered beyond the rounding of its guess."""


class FunctionLine(NamedTuple):
    """side·(φ(u) − slopes·u) ≥ offset."""

    side: int
    slopes: tuple[float, ...]
    offset: float
    cuts: tuple[float, ...] = ()


class FunctionLines:
    def __init__(
        self, functions: Sequence[Applied], ranges: Mapping[str, Interval], largest: float
    ) -> None:
        """No slope or offset is above ``largest`` in size."""
        self._functions = functions
        self._spans = [tuple(argument_ranges(d, ranges)) for d in functions]
        self.lines: list[FunctionLine | None] = []
        for d, spans in zip(functions, self._spans, strict=True):
            own: list[FunctionLine | None] = [
                line
                for line in _guesses(d.function, spans)
                if all(abs(number) < largest for number in (*line.slopes, line.offset))
            ]
            self.lines += own + [None] * (LINE_COUNT - len(own))

    def is_proved(self, number: int) -> bool:
        line, owner = self.lines[number], number // LINE_COUNT
        name, spans = self._functions[owner].function, self._spans[owner]
        return line is not None and line.offset <= _proved_offset(name, spans, line)

    def written(self, number: int) -> dict[str, Any]:
        """As JSON data."""
        line = self.lines[number]
        assert line is not None
        own = {**line._asdict(), "slopes": [*line.slopes], "cuts": [*line.cuts]}
        return {"variable": self._functions[number // LINE_COUNT].variable, **own}


@functools.lru_cache(maxsize=4096)
def _proved_offset(name: str, spans: tuple[Interval, ...], line: FunctionLine) -> float:
    with contextlib.suppress(ArithmeticError):
        slopes, cuts = ([*map(Fraction, numbers)] for numbers in (line.slopes, line.cuts))
        least = least_offset(name, spans, line.side, slopes, cuts)
        return least if isinstance(least, float) else float_below(least)
    return -math.inf


@functools.lru_cache(maxsize=1024)
def _guesses(name: str, spans: tuple[Interval, ...]) -> list[FunctionLine]:
    varying = [k for k, span in enumerate(spans) if not span.is_point]
    with contextlib.suppress(ArithmeticError), np.errstate(all="ignore"):
        if len(varying) == 1:
            return _of_one_argument(name, spans, *varying)
        _, *slopes = with_slopes(name, *(float(s.lower + s.width / 2) for s in spans))
        if varying and np.isfinite(slopes).all():
            planes = (FunctionLine(side, (*map(float, slopes),), 0.0) for side in (1, -1))
            return [plane._replace(offset=_proved_offset(name, spans, plane)) for plane in planes]
    return []


def _of_one_argument(name: str, spans: Sequence[Interval], place: int) -> list[FunctionLine]:
    """The secant's slope on both sides, and each tangent's on the side where it is nearer."""
    arguments: list[Any] = [float(span.lower) for span in spans]
    lower, upper = arguments[place], float(spans[place].upper)

    def at(u: Any) -> tuple[Any, Any]:
        found = with_slopes(name, *arguments[:place], u, *arguments[place + 1 :])
        return np.where((u == 0) & np.isnan(found[0]), 0, found[0]), found[1 + place]

    grid, touches = (lower + (upper - lower) * np.array(s) for s in (_GRID, PROGRAMS.touches))
    grid[-1] = upper
    (heights, rises), (touched, tangents) = at(grid), at(touches)
    slopes = np.array([(heights[-1] - heights[0]) / (upper - lower), *tangents])
    is_steeper = rises > slopes[:, None]
    owners, cells = np.nonzero(is_steeper[:, :-1] != is_steeper[:, 1:])
    turns = np.column_stack([grid[cells], grid[cells + 1]])
    for _ in range(_ZOOMS):
        finer = turns[:, :1] + np.diff(turns) * _GRID
        finer[:, -1] = turns[:, 1]
        has_turned = (at(finer)[1] > slopes[owners, None]) != is_steeper[owners, cells, None]
        turns = np.take_along_axis(finer, has_turned.argmax(axis=1)[:, None] + [-1, 0], 1)

    lines = []
    for number, a in enumerate(slopes.tolist()):
        if len(cuts := turns[owners == number]) > _MOST_TURNS:
            continue
        u = np.array([lower, upper, *cuts.flat])
        values = at(u)[0]
        rest = values - a * u
        margin = _MARGIN * (np.abs(values).max() + abs(a) * np.abs(u).max())
        sides: Sequence[int] = (1, -1)
        if number:
            own = touched[number - 1] - a * touches[number - 1]
            sides = [1 if own - rest.min() <= rest.max() - own else -1]
        both = tuple(a * (k == place) for k in range(len(spans)))
        ends = tuple(cuts.ravel().tolist())
        lines += [
            FunctionLine(side, both, float((side * rest).min() - margin), ends) for side in sides
        ]
    return lines
