"""Narrowing a piece by the plain enclosures of its atoms.

Controls stand off their curve, and an error counts at the largest state. An enclosure of a cosine
stays within [−1, 1], and one of an exponential keeps a positive state positive, however small.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.integers import Exact
from lrdecomp.proofs.frozen.chain.atoms import Atoms
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces


class Enclosed(NamedTuple):
    """As ``Forwards``. It also drops the cells on which a function is nowhere defined."""

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Enclosed:
        return Enclosed()

    def apply(self, piece: ChainPiece) -> Pieces:
        cells, framed, low, high = piece.cells, piece.framed, piece.low.copy(), piece.high.copy()
        if framed.chain.atoms is None:
            return [piece]
        piece.charge_pass()
        entries, alive = _entries(framed, framed.chain.atoms, cells)
        for i, part in enumerate(map(slice, cells.starts[:-1], cells.starts[1:])):
            checkpoint()
            terms = np.array([z[:, None] * g[part] for z in (low[i], high[i]) for g in entries])
            lows = terms.min(axis=0).sum(axis=1) >> framed.bits
            highs = -(-terms.max(axis=0).sum(axis=1) >> framed.bits)
            alive[part] &= ((lows <= high[i + 1]) & (highs >= low[i + 1])).all(axis=1)
            if not alive[part].any():
                return [None]
            np.maximum(low[i + 1], lows[alive[part]].min(axis=0), out=low[i + 1])
            np.minimum(high[i + 1], highs[alive[part]].max(axis=0), out=high[i + 1])
        return [ChainPiece(framed, cells[alive], low, high)]


def _entries(framed: FramedChain, atoms: Atoms, cells: Cells) -> tuple[tuple[Exact, Exact], Any]:
    """The ranges of the entries on each cell, and whether it may have a point."""
    found = atoms.expand(cells.stages, cells.lower, cells.upper)
    own, own_errors = atoms.weighed(framed, cells.stages, found.controls, found.errors)
    middles, radii = atoms.weighed(framed, cells.stages, found.middles[:, None], found.radii)
    plain, radii = cells.controls - own + middles, cells.errors - own_errors + radii
    least = np.maximum(plain.min(axis=1) - radii, cells.controls.min(axis=1) - cells.errors)
    most = np.minimum(plain.max(axis=1) + radii, cells.controls.max(axis=1) + cells.errors)
    return (least, most), ~found.is_void
