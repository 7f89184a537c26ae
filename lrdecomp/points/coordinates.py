"""From places on the axes to a point of doubles, and to where exactly that point lies."""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.integers import Exact, as_dyadic, integers
from lrdecomp.exact.interval import float_above, float_below
from lrdecomp.proofs.frozen.chain.chain import Axis, Chain


class Coordinates:
    def __init__(self, chain: Chain) -> None:
        self._chain, known = chain, dict[int, tuple[float, float, int, int, int]]()
        for axis in chain.axes:  # they are often one object, and hashing a fraction is slow
            if id(axis) not in known:
                known[id(axis)] = _ends(axis)
        table = np.array([known[id(axis)] for axis in chain.axes], dtype=object).T
        self._least, self._most = table[:2].astype(float)
        self._lower, self._upper, self._unit = table[2:]

    def __call__(self, places: Floats) -> tuple[Floats, Exact, Exact]:
        """x; and the arguments of ``value_at``. Where a value of a variable is no double, as on a
        range that holds none, x has a double next to it."""
        chain, least, most = self._chain, self._least, self._most
        x = least * ((1 - places) / 2) + most * ((1 + places) / 2)
        x = np.where(chain.discrete, np.rint(x), x).clip(least, most)
        mantissas, exponents = as_dyadic(x)
        up, down = integers(exponents.clip(min=0)), integers((-exponents).clip(min=0))
        top = (2 * mantissas * self._unit << up) - (self._lower + self._upper << down)
        bottom = self._upper - self._lower << down
        top[least > most] = 0
        for stage in np.flatnonzero(chain.listed).tolist():
            axis, top[stage] = chain.axes[stage], int(places[stage])
            x[stage] = float(axis.value(top[stage]))
            if least[stage] <= most[stage] and axis.stands_for_range:
                x[stage] = min(max(x[stage], least[stage]), most[stage])
        return x, top, bottom


def _ends(axis: Axis) -> tuple[float, float, int, int, int]:
    """The least and the greatest double in its span; and that span, over one denominator."""
    lower, upper = axis.span.lower, axis.span.upper
    unit = math.lcm(lower.denominator, upper.denominator)
    return float_above(lower), float_below(upper), int(lower * unit), int(upper * unit), unit
