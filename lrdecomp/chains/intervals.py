"""Narrowing a piece by interval arithmetic along its chain."""

from __future__ import annotations

import numpy as np

from lrdecomp.chains.chain_piece import ChainPiece, image
from lrdecomp.chains.fixed import root_above
from lrdecomp.chains.lookback import Lookback
from lrdecomp.deadline import checkpoint


def forwards(piece: ChainPiece, width: int = 0) -> ChainPiece | None:
    """Narrow each state to the image of the one before it, and drop the cells that miss it.

    With a ``width``, the ends of each range are also sought over several stages at once.
    """
    cells, bits = piece.cells, piece.framed.bits
    low, high, alive = piece.low.copy(), piece.high.copy(), np.ones(len(cells), dtype=bool)
    lookback = Lookback(width, bits) if width else None
    starts = cells.starts.tolist()
    for i, part in enumerate(map(slice, starts[:-1], starts[1:])):
        checkpoint()
        lows, highs = image(low[i], high[i], cells.controls[part], cells.errors[part], bits)
        alive[part] = meets = ((lows <= high[i + 1]) & (highs >= low[i + 1])).all(axis=1)
        if not meets.any():
            return None
        np.maximum(low[i + 1], lows[meets].min(axis=0), out=low[i + 1])
        np.minimum(high[i + 1], highs[meets].max(axis=0), out=high[i + 1])
        if lookback is not None:
            lookback.advance(cells[part][meets], low[i : i + 2], high[i : i + 2])
            if (low[i + 1] > high[i + 1]).any():
                return None
    return ChainPiece(piece.framed, cells if alive.all() else cells[alive], low, high)


def by_norms(piece: ChainPiece) -> ChainPiece | None:
    """Narrow each state to a ball. Under rotations intervals grow exponentially, and balls do not.

    |z·C|² ≤ |z|² times the largest absolute row sum of C·Cᵀ, and a mixture is no longer than its
    longest part. The errors add at most |z| times their own sum.
    """
    cells, bits = piece.cells, piece.framed.bits
    squares = abs(cells.controls @ cells.controls.swapaxes(2, 3)).sum(axis=3).max(axis=(1, 2))
    growths = np.maximum.reduceat(
        root_above(squares) + cells.errors.sum(axis=(1, 2)), cells.starts[:-1]
    )
    radii = root_above((np.maximum(piece.high, -piece.low) ** 2).sum(axis=1))
    for i, growth in enumerate(growths):
        radii[i + 1] = min(radii[i + 1], (radii[i] * growth >> bits) + 1)
    return piece.within(-radii[:, None], radii[:, None])


def backwards(piece: ChainPiece, boundary: int) -> ChainPiece | None:
    """Narrow the states before ``boundary`` to those that can reach it, while that gains."""
    cells, bits = piece.cells, piece.framed.bits
    low, high = piece.low.copy(), piece.high.copy()
    for i in range(boundary - 1, 0, -1):
        checkpoint()
        part = slice(cells.starts[i], cells.starts[i + 1])
        least = (cells.controls[part].min(axis=1) - cells.errors[part]).min(axis=0)
        most = (cells.controls[part].max(axis=1) + cells.errors[part]).max(axis=0)
        terms = np.array(
            [end[:, None] * entry for end in (low[i], high[i]) for entry in (least, most)]
        )
        below, above = terms.min(axis=0), terms.max(axis=0)
        # z_j·G_jl is the next state's entry l, less the other terms of that sum.
        first = (low[i + 1] << bits) - above.sum(axis=0) + above
        last = (high[i + 1] << bits) - below.sum(axis=0) + below
        gained = False
        for j, k in np.argwhere(((least > 0) | (most < 0)) & ((first > below) | (last < above))):
            ends = [a // b for a in (first[j, k], last[j, k]) for b in (least[j, k], most[j, k])]
            low[i, j], high[i, j] = max(low[i, j], min(ends)), min(high[i, j], max(ends) + 1)
            gained = True
        if (low[i] > high[i]).any():
            return None
        if not gained:
            break
    return ChainPiece(piece.framed, cells, low, high)
