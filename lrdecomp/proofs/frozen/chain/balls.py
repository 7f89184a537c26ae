"""Narrowing the states of a piece by their lengths."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.exact.integers import root_above
from lrdecomp.exact.metering import charge, is_metered
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces


class Norms(NamedTuple):
    """Narrow each state to a ball. Under rotations intervals grow exponentially, and balls do not.

    |z·C|² ≤ |z|² times the largest absolute row sum of C·Cᵀ, and a mixture is no longer than its
    longest part. The errors add at most |z| times their own sum.
    """

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Norms:
        return Norms()

    def apply(self, piece: ChainPiece) -> Pieces:
        piece.charge_pass()
        if is_metered():
            size, longest = piece.cells.controls.size, piece.framed.control_bits
            charge(size * piece.framed.chain.rank, longest, longest)
            charge(2 * piece.low.size, piece.state_bits, piece.state_bits)
        cells, bits = piece.cells, piece.framed.bits
        squares = abs(cells.controls @ cells.controls.swapaxes(2, 3)).sum(axis=3).max(axis=(1, 2))
        growths = np.maximum.reduceat(
            root_above(squares) + cells.errors.sum(axis=(1, 2)), cells.starts[:-1]
        )
        radii = root_above((np.maximum(piece.high, -piece.low) ** 2).sum(axis=1))
        for i, growth in enumerate(growths):
            radii[i + 1] = min(radii[i + 1], (radii[i] * growth >> bits) + 1)
        return [piece.within(-radii[:, None], radii[:, None])]
