"""Dropping the cells that lie outside the domain of a function."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces


class Defined(NamedTuple):
    """A point at which a function is undefined is infeasible."""

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Defined:
        return Defined()

    def apply(self, piece: ChainPiece) -> Pieces:
        cells, atoms = piece.cells, piece.framed.chain.atoms
        if atoms is None:
            return [piece]
        return [
            piece.with_cells(cells[~atoms.expand(cells.stages, cells.lower, cells.upper).is_void])
        ]
