"""The products of long Chebyshev series with the weights of cells, on limbs of 16 bits.

A double holds a product of two limbs, and any sum of 2^21 of those. So BLAS gives the very
integers that Python's own would, in a tenth of the time. Only a search comes here: ``verify``
multiplies the integers themselves.
"""

from __future__ import annotations

import weakref
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Integers
from lrdecomp.exact.integers import Exact, zeros
from lrdecomp.exact.metering import longest
from lrdecomp.proofs.frozen.chain.chain import FramedChain

Limbs = NDArray[np.float32]
"""Along the last axis, lowest first. Each has the sign of its integer."""

_BITS = 16
_SPARE_LIMBS = 2
"""For the carry of a sum over a series, and for the sign."""
_LEAST_DEGREE = 16
"""Shorter sums gain less than their conversion costs."""
_MOST_BITS = 320
"""The pairs of limbs grow as the square of this."""
_CHUNK_ENTRIES = 100_000
"""Pairs of limbs at a time, to stay in the processor's cache."""

_SPLIT_CORES = weakref.WeakKeyDictionary[FramedChain, Limbs]()
_joined = np.frompyfunc(partial(int.from_bytes, byteorder="little", signed=True), 1, 1)


def suits_limbs(framed: FramedChain) -> bool:
    return framed.degree >= _LEAST_DEGREE and framed.control_bits <= _MOST_BITS


def by_limbs(
    framed: FramedChain,
    stages: Integers,
    rows: Integers,
    columns: Integers,
    numbers: Integers,
    weights: Exact,
    tails: Exact,
) -> tuple[Exact, Any]:
    """``weights[numbers]`` times these entries of each stage's series, and ``tails[numbers]`` times
    their sizes."""
    if (cores := _SPLIT_CORES.get(framed)) is None:
        cores = _SPLIT_CORES[framed] = split(framed.cores[:, : framed.degree + 1])
    series = cores[stages][:, :, rows, columns]
    controls = product(split(weights)[numbers], series)
    return controls, product(split(tails)[numbers, None], np.abs(series))[:, 0]


def split(values: Exact) -> Limbs:
    present = values.astype(bool)
    own = values[present]
    count = longest(own) // _BITS + 1
    data = b"".join([abs(value).to_bytes(2 * count, "little") for value in own.tolist()])
    limbs = np.zeros((*values.shape, count), dtype=np.float32)
    signs = np.where(own < 0, -1, 1)[:, None]
    limbs[present] = np.frombuffer(data, "<u2").reshape(-1, count) * signs
    return limbs


def product(left: Limbs, right: Limbs) -> Exact:
    """Of stacks of matrices, (count, rows, inner, limbs) and (count, inner, columns, limbs).

    >>> a, b = (np.array([rows], dtype=object) for rows in ([[3**50, -1]], [[-(2**70)], [5]]))
    >>> product(split(a), split(b)).tolist() == (a @ b).tolist()
    True
    """
    (count, rows, inner, p), (*_, columns, q) = left.shape, right.shape
    found, length = zeros(count, rows, columns), p + q + _SPARE_LIMBS
    size = 1 + _CHUNK_ENTRIES // max(rows * p * columns * q, 1)
    for k in range(0, count if columns else 0, size):
        a, b = left[k : k + size], right[k : k + size]
        pairs = _doubles(a.transpose(0, 3, 1, 2), p * rows) @ _doubles(b.swapaxes(2, 3), inner)
        pairs = pairs.reshape(len(a), p, rows, q, columns)
        sums = np.zeros((len(a), rows, length, columns))
        for i in range(p):
            sums[:, :, i : i + q] += pairs[:, i]
        digits = np.ascontiguousarray(np.moveaxis(sums, 2, 0), dtype=np.int64)
        for i in range(length - 1):
            digits[i + 1] += digits[i] >> _BITS
        words = np.ascontiguousarray(np.moveaxis(digits, 0, -1), dtype="<u2")  # two's complement
        found[k : k + size] = _joined(words.view(f"V{2 * length}")[..., 0].astype(object))
    return found


def _doubles(limbs: Limbs, rows: int) -> Any:
    return np.ascontiguousarray(limbs, dtype=float).reshape(len(limbs), rows, -1)
