"""Local minima on a box, by a projected L-BFGS method.

Variables that a gradient step takes to a face follow the gradient, and the others take the
quasi-Newton direction (Bertsekas, SIAM J. Control Optim. 20, 1982). scipy's L-BFGS-B reaches the
same minima, but importing it takes longer than solving a chain of a thousand variables.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats

SmoothFunction = Callable[[Floats], tuple[float, Floats]]
"""Gives the value and the gradient."""

_MEMORY = 10
"""The steps from which curvature is estimated."""
_MAX_ITERATIONS, _MAX_TRIALS = 10_000, 30
"""In all, and the points that are tried along one direction."""
_DECREASE, _CURVATURE = 1e-4, 0.9
"""The usual constants of Wolfe's two conditions."""
_FLAT_GRADIENT, _FLAT_VALUE = 1e-13, 1e-15
"""On an objective of size 1, anything smaller is rounding."""


class _Point(NamedTuple):
    at: Floats
    value: float
    gradient: Floats


def box_minimize(
    objective: SmoothFunction, u: Floats, stop: Callable[[], bool], unit: Floats | float = 1.0
) -> Floats:
    """A local minimum on [−1, 1]^n near u, to full precision, for an objective of size 1.

    ``unit`` is the distance over which the objective changes by its own size.

    >>> centre = np.array([0.5, 3.0])
    >>> box_minimize(lambda u: (sum((u - centre) ** 2), 2 * (u - centre)), np.zeros(2), bool)
    array([0.5, 1. ])
    """
    reach = 1 / np.broadcast_to(unit, u.shape)

    def evaluate(v: Floats) -> _Point:
        v = v.clip(-reach, reach)
        value, gradient = objective(v * unit)
        return _Point(v, float(value), gradient * unit)

    here = evaluate(u / unit)
    memory: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
    for _ in range(_MAX_ITERATIONS):
        projected = (here.at - here.gradient).clip(-reach, reach) - here.at
        if not np.abs(projected).max(initial=0) > _FLAT_GRADIENT:
            break
        direction = _direction(here, memory, reach) if memory else projected
        if not memory:
            direction = direction / max(math.sqrt(direction @ direction), 1)
        there = _line_search(evaluate, here, direction, reach)
        gain = here.value - there.value
        if gain > _FLAT_VALUE * max(abs(there.value), 1):
            memory.append((there.at - here.at, there.gradient - here.gradient))
        elif memory:
            memory.clear()  # the gradient itself may still lead somewhere
        else:
            return (there.at * unit).clip(-1, 1)
        here = there
        if stop():
            break
    return (here.at * unit).clip(-1, 1)


def _direction(here: _Point, memory: Sequence[tuple[Floats, Floats]], reach: Floats) -> Floats:
    """The two-loop recursion, on the variables that are free."""
    step, change = memory[-1]
    moved = change * (step != 0)
    length = math.sqrt((step @ step) / (moved @ moved or 1))
    is_free = np.abs(here.at - length * here.gradient) < reach
    pairs = [(step * is_free, change * is_free) for step, change in reversed(memory)]
    curved = [(s, y, sy) for s, y in pairs if (sy := s @ y) > np.finfo(float).eps * (y @ y)]
    direction, weights = -here.gradient * is_free, []
    for s, y, sy in curved:
        weights.append(s @ direction / sy)
        direction -= weights[-1] * y
    direction *= next((sy / (y @ y) for _, y, sy in curved), length)
    for (s, y, sy), weight in zip(curved[::-1], weights[::-1], strict=True):
        direction += (weight - y @ direction / sy) * s
    return np.where(is_free, direction, -length * here.gradient)


def _line_search(
    evaluate: Callable[[Floats], _Point], here: _Point, direction: Floats, reach: Floats
) -> _Point:
    """A point of the projected ray that meets Wolfe's conditions; or else the best one seen."""

    def slope(point: _Point) -> float:
        is_blocked = point.at * np.sign(direction) >= reach
        return float(point.gradient @ np.where(is_blocked, 0, direction))

    best, first_slope = here, slope(here)
    short, long, length = 0.0, math.inf, 1.0
    for _ in range(_MAX_TRIALS):
        if not -first_slope * length > np.finfo(float).eps * abs(here.value):
            break
        there = evaluate(here.at + length * direction)
        promised = min(float(here.gradient @ (there.at - here.at)), 0)
        if there.value < min(best.value, here.value + _DECREASE * promised):
            best, short = there, length
            if slope(there) >= _CURVATURE * first_slope or long < math.inf:
                break
            length *= 4
        elif short:
            break
        else:
            # The minimum of the parabola through what is known, kept between a tenth and a half.
            share = promised / (promised + here.value - there.value or -1) / 2
            long, length = length, length * (min(share, 0.5) if share > 0.1 else 0.1)
    return best
