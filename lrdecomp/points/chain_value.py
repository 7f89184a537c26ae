"""The value of a chain at a point, without rounding error."""

from __future__ import annotations

import numpy as np

from lrdecomp.exact.integers import Exact, bit_lengths, integers, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.proofs.frozen.chain.chain import Chain

_PRECISIONS = (256, 2048, 16384)
"""Bits for the products. More are needed only after heavy cancellation."""


def value_at(chain: Chain, top: Exact, bottom: Exact) -> Interval:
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
    for bits in _PRECISIONS:
        value = _product(matrices, bits) * _product(denominators[:, None, None], bits).reciprocal()
        if value.width * 2**60 <= value.magnitude:
            break
    return value


def _product(middles: Exact, bits: int) -> Interval:
    """Enclose the entry (0, 0) of a product. Halving it keeps the growth of errors logarithmic."""
    radii, exponent = np.zeros_like(middles), 0
    while True:
        excess = np.maximum(bit_lengths((abs(middles) + radii).max(axis=(1, 2))) - bits, 0)
        shifts, exponent = integers(excess)[:, None, None], exponent + int(excess.sum())
        kept = middles >> shifts
        middles, radii = kept, -((kept << shifts) - middles - radii >> shifts)
        if len(middles) == 1:
            middle, radius, unit = middles[0, 0, 0], radii[0, 0, 0], power_of_two(exponent)
            return Interval((middle - radius) * unit, (middle + radius) * unit)
        even = len(middles) // 2 * 2
        (a, b), (p, q) = ((array[:even:2], array[1:even:2]) for array in (middles, radii))
        middles = np.concatenate([a @ b, middles[even:]])
        radii = np.concatenate([abs(a) @ q + p @ (abs(b) + q), radii[even:]])
