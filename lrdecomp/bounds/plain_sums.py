"""The first ranges of a sum of products, term by term.

The rule ``whole`` makes a dozen calls of NumPy for each stage, and multiplies every zero. This
gives the same integers in a tenth of the time. ``verify`` takes the rule itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.integers import zeros
from lrdecomp.proofs.frozen.chain.cells import whole_cells
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut, image, whole


def is_plain_sum(framed: FramedChain) -> bool:
    """Whether all controls and errors of its inner stages are diagonal."""
    chain = framed.chain
    return framed.frame.matrices is None and chain.atoms is None and chain.is_diagonal


def quick_whole(framed: FramedChain, first: Cut) -> ChainPiece:
    """``whole(framed, *first)``"""
    n, rank, bits = framed.chain.n, framed.chain.rank, framed.bits
    if n < 3 or not is_plain_sum(framed):
        return whole(framed, *first)
    low, high = zeros(2, n + 1, rank)
    low[0, 0] = high[0, 0] = 1 << bits
    piece = ChainPiece(framed, whole_cells(framed), low, high)
    (cut,) = first.apply(piece) if len(first.cells) else [piece]
    assert cut is not None
    cells, starts = cut.cells, cut.cells.starts

    def advance(i: int) -> None:
        part = slice(starts[i], starts[i + 1])
        lows, highs = image(low[i], high[i], cells.controls[part], cells.errors[part], bits)
        low[i + 1], high[i + 1] = lows.min(axis=0), highs.max(axis=0)

    advance(0)
    inner = slice(starts[1], starts[-2])
    closes = (np.diff(cells.stages)[inner] > 0).tolist()
    for k in range(rank):
        checkpoint()
        controls, errors = cells.controls[inner, :, k, k], cells.errors[inner, k, k]
        factors = zip(controls.min(axis=1), controls.max(axis=1), errors, closes, strict=True)
        low[2:n, k], high[2:n, k] = zip(*_ranges(low[1, k], high[1, k], factors, bits), strict=True)
    advance(n - 1)
    return cut


def _ranges(
    low: int, high: int, factors: Iterable[tuple[int, int, int, bool]], bits: int
) -> Iterator[tuple[int, int]]:
    """Of a product after each stage. A cell is given by its least and its greatest control, its
    error, and whether it is the last of its stage."""
    lows, highs = [], []
    for least, most, error, closes in factors:
        corners = low * least, low * most, high * least, high * most
        slack = max(high, -low) * error
        lows.append(min(corners) - slack)
        highs.append(max(corners) + slack)
        if closes:
            low, high, lows, highs = min(lows) >> bits, -(-max(highs) >> bits), [], []
            yield low, high
