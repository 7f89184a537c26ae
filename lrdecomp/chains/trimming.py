"""Dropping the cells, and the parts of cells, that a bound rules out."""

from __future__ import annotations

import functools

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.chains.cells import cells_on
from lrdecomp.chains.chain_piece import ChainPiece
from lrdecomp.chains.fixed import Exact, integers

_PARTS = 16
"""A cell is narrowed to a run of this many equal parts."""


def trimmed(piece: ChainPiece, surplus: Exact, owners: Integers) -> ChainPiece | None:
    """Keep the parts of cells on which the mixture of the controls' ``surplus`` can be ≤ 0.

    ``surplus`` is given for the distinct controls, and ``owners`` holds the cell of each.
    """
    cells = piece.cells
    firsts = np.searchsorted(owners, np.arange(len(cells)))
    polygons = surplus[firsts[:, None] + cells.distinct * np.arange(cells.distinct.shape[1])]
    within = polygons <= 0
    partly = np.flatnonzero(within.any(axis=1) & ~within.all(axis=1))
    parts = _subdivision(polygons.shape[1] - 1)
    alive = ((polygons[partly] @ parts).reshape(-1, _PARTS, polygons.shape[1]) <= 0).any(axis=2)
    partly, alive = partly[alive.any(axis=1)], alive[alive.any(axis=1)]
    lower, upper = cells.lower[partly], cells.upper[partly]
    width = integers(upper - lower)
    before, after = (integers(side.argmax(axis=1)) for side in (alive, alive[:, ::-1]))
    lower, upper = lower + width * before // _PARTS, upper - width * after // _PARTS
    shortened = cells_on(
        piece.framed, cells.stages[partly], *np.array([lower, upper], dtype=np.int64)
    )
    return piece.with_cells(cells[within.all(axis=1)].merged(shortened))


@functools.cache
def _subdivision(degree: int) -> Exact:
    """From Bernstein coefficients to those on each of the equal parts, times a positive number."""
    columns = []
    for part in range(_PARTS):
        for k in range(degree + 1):
            weights = np.ones(1, dtype=np.int64)
            for at in [part] * (degree - k) + [part + 1] * k:  # the blossom at the part's ends
                weights = np.convolve(weights, [_PARTS - at, at])
            columns.append(weights)
    return integers(columns).T
