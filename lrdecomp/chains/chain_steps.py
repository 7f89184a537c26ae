"""The steps of a proof on a chain. Each takes a piece to pieces that hold all its points.

The search and ``verify`` both take them through ``apply``. None stands for a piece with no point.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.chains import dual, intervals, logarithmic
from lrdecomp.chains.chain_piece import ChainPiece, cut, split_cells, split_state
from lrdecomp.chains.dual import ValueFunctions
from lrdecomp.chains.logarithmic import TermBoxes
from lrdecomp.errors import CheckError
from lrdecomp.polynomials.metering import charge, is_metered, longest

Pieces = list[ChainPiece | None]


class Cut(NamedTuple):
    """Cut each numbered cell after a position."""

    cells: Integers
    positions: Integers

    def apply(self, piece: ChainPiece) -> Pieces:
        return [cut(piece, self.cells, self.positions)]


class Forwards(NamedTuple):
    """Carry the ranges forwards, looking back with a beam of this width."""

    width: int

    def apply(self, piece: ChainPiece) -> Pieces:
        return [intervals.forwards(piece, self.width)]


class Norms(NamedTuple):
    """Bound the length of each state."""

    def apply(self, piece: ChainPiece) -> Pieces:
        return [intervals.by_norms(piece)]


class Backwards(NamedTuple):
    """Carry the ranges backwards from the state after this many stages."""

    boundary: int

    def apply(self, piece: ChainPiece) -> Pieces:
        return [intervals.backwards(piece, self.boundary)]


class Dual(NamedTuple):
    """Bound and narrow by value functions."""

    functions: ValueFunctions

    def apply(self, piece: ChainPiece) -> Pieces:
        stages = dual.scaled_piece(piece, self.functions.kept)
        if is_metered():
            doubles = max(np.abs(numbers).max(initial=1) for numbers in self.functions[1:])
            bits = max(longest(stages.controls.flat), longest(stages.noise.flat))
            bits += 2 * int(np.log2(doubles))
            charge(4 * stages.controls.size * (stages.controls.shape[1] + 2), bits, 2 * bits)
        return [dual.by_dual(piece, self.functions, stages)]


class Products(NamedTuple):
    """Bound and narrow a sum of products through the logarithms of its terms."""

    boxes: TermBoxes

    def apply(self, piece: ChainPiece) -> Pieces:
        if (logs := logarithmic.logs_of(piece)) is None:
            raise CheckError("the piece is not a sum of products of factors that keep their signs")
        return [logarithmic.by_logs(piece, logs, self.boxes)]


class SplitCells(NamedTuple):
    """First the numbered cells of one stage, and then its others."""

    stage: int
    cells: Integers

    def apply(self, piece: ChainPiece) -> Pieces:
        return split_cells(piece, np.isin(np.arange(len(piece.cells)), self.cells), self.stage)


class SplitState(NamedTuple):
    """First where an entry of a state is at most ``at``, and then where it is at least that.

    A split of the last state, which is the objective, sets aside all that is worse than a point.
    """

    boundary: int
    entry: int
    at: int

    def apply(self, piece: ChainPiece) -> Pieces:
        return split_state(piece, self.boundary, self.entry, self.at)


ChainStep = Cut | Forwards | Norms | Backwards | Dual | Products | SplitCells | SplitState
