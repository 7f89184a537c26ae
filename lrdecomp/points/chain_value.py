"""From places on the axes to a point of doubles, and the value there without rounding error."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.integers import Exact, as_dyadic, bit_lengths, integers, power_of_two
from lrdecomp.exact.interval import Interval, float_above, float_below
from lrdecomp.proofs.frozen.chain.chain import Axis, Chain

_PRECISIONS = (256, 2048, 16384)
"""Bits for the products. More are needed only after heavy cancellation."""


class ChainValue:
    def __init__(self, chain: Chain) -> None:
        self._chain, known = chain, dict[int, tuple[float, float, int, int, int]]()
        for axis in chain.axes:  # they are often one object, and hashing a fraction is slow
            if id(axis) not in known:
                known[id(axis)] = _ends(axis)
        table = np.array([known[id(axis)] for axis in chain.axes], dtype=object).T
        self._least, self._most = table[:2].astype(float)
        self._lower, self._upper, self._unit = table[2:]

    def __call__(self, places: Floats) -> tuple[Fraction, Floats]:
        """An upper bound on the value, and x. Where a value of a variable is no double, as on a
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
        return _value_at(chain, top, bottom).upper, x


def _ends(axis: Axis) -> tuple[float, float, int, int, int]:
    """The least and the greatest double in its span; and that span, over one denominator."""
    lower, upper = axis.span.lower, axis.span.upper
    unit = math.lcm(lower.denominator, upper.denominator)
    return float_above(lower), float_below(upper), int(lower * unit), int(upper * unit), unit


def _value_at(chain: Chain, top: Exact, bottom: Exact) -> Interval:
    """Enclose the value, more sharply than a double. On a listed axis ``top`` is the position. On
    any other, top / bottom is the variable scaled onto [−1, 1]."""
    listed, degree = chain.listed, int(chain.degrees.max())
    matrices = chain.cores[np.arange(chain.n), np.where(listed, top, 0).astype(int)]
    denominators = chain.denominators.copy()
    if degree:
        cores, top, bottom = (
            chain.cores[~listed],
            top[~listed, None, None],
            bottom[~listed, None, None],
        )
        total, previous, now = cores[:, 0], np.ones_like(top), top  # now = T_j·bottom^j
        for j in range(1, degree + 1):
            total = total * bottom + cores[:, j] * now
            previous, now = now, 2 * top * now - bottom * bottom * previous
        matrices[~listed] = total
        denominators[~listed] *= bottom[:, 0, 0] ** degree
    twos = bit_lengths(denominators & -denominators) - 1  # most are powers of two
    odd = denominators >> integers(twos)
    odd = np.append(integers([1]), odd[odd != 1])[:, None, None]
    for bits in _PRECISIONS:
        (above, up), (below, down) = _product(matrices, bits), _product(odd, bits)
        value = above * below.reciprocal()
        if value.width * 2**60 <= value.magnitude:
            break
    return (
        value * Interval.of(power_of_two(up - down - int(twos.sum()))) if value.magnitude else value
    )


def _product(middles: Exact, bits: int) -> tuple[Interval, int]:
    """Enclose the entry (0, 0) of a product, over 2 to the power that is returned. Halving it keeps
    the growth of errors logarithmic."""
    radii, exponent = np.zeros_like(middles), 0
    while True:
        excess = np.maximum(bit_lengths((abs(middles) + radii).max(axis=(1, 2))) - bits, 0)
        shifts, exponent = integers(excess)[:, None, None], exponent + int(excess.sum())
        kept = middles >> shifts
        middles, radii = kept, -((kept << shifts) - middles - radii >> shifts)
        if len(middles) == 1:
            middle, radius = middles[0, 0, 0], radii[0, 0, 0]
            return Interval.of(middle - radius, middle + radius), exponent
        even = len(middles) // 2 * 2
        (a, b), (p, q) = ((array[:even:2], array[1:even:2]) for array in (middles, radii))
        middles = np.concatenate([a @ b, middles[even:]])
        radii = np.concatenate([abs(a) @ q + p @ (abs(b) + q), radii[even:]])
