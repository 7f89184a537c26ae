"""One round of the bound by logarithms on a piece, and the cuts or the split that follow it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.bounds.logarithms.term_boxes import FoundBoxes, find_boxes
from lrdecomp.bounds.logarithms.tuning import LOGS
from lrdecomp.bounds.path import PathPiece
from lrdecomp.points.samples import places_of
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut, SplitCells
from lrdecomp.proofs.frozen.chain.logarithmic import LOG_BITS, Logs, Products, by_logs

SHORTEST_SUM = 32
"""The logarithms of fewer factors add up to a set that is too far from convex."""
LONG_SUM = 500
"""With more stages, the cells around the best point are a fine enough start."""
PARTS = 4
"""A cell is cut into so many, which takes its offset down by the square of that."""


class Round(NamedTuple):
    left: list[PathPiece]
    """The narrowed leaf, unless no point is left."""
    piece: ChainPiece
    """As it was before."""
    logs: Logs
    found: FoundBoxes

    @property
    def places(self) -> Floats:
        """(n, 1): a point of the box with the weakest bound."""
        positions = self.piece.cells.positions[self.found.choices, None]
        return places_of(self.piece.framed.chain, positions)

    def cuts(self, leaf: PathPiece) -> Cut:
        """Of the cells whose controls stand off their stage by more than their slack."""
        cells, logs, chain = self.piece.cells, self.logs, self.piece.framed.chain
        wide = np.flatnonzero(cells.lower < cells.upper)
        members = np.searchsorted(logs.owners, wide)[:, None] + np.arange(cells.distinct.shape[1])
        bends = np.abs(np.diff(logs.steps[members], 2, axis=1)).max(axis=1, initial=0) / 4
        bends = np.ldexp(bends + logs.errors[members].max(axis=1), logs.shift - LOG_BITS)
        offsets, gap = bends @ self.found.weights, leaf.gap / (1 << self.piece.framed.bits)
        is_near = self.found.slacks[members].min(axis=1) < offsets
        return _parted(leaf, cells, wide[is_near & (offsets > gap / chain.n / LOGS.negligible)])

    def split(self, leaf: PathPiece) -> list[PathPiece]:
        """Part the controls of the stage that the weakest box mixes most."""
        found, stage = self.found, self.found.torn
        first, second = self.piece.cells.positions[[found.choices[stage], found.rival]]
        middle = np.array([(first + second) / 2])
        (leaf,) = leaf.take(
            cuts_at(leaf.piece.framed.chain, leaf.piece.cells, np.array([stage]), middle)
        )
        cells = leaf.piece.cells
        numbers = np.arange(*cells.starts[stage : stage + 2])
        return leaf.take(SplitCells(stage, numbers[cells.upper[numbers] <= int(middle[0])]))


def first_parts(leaf: PathPiece) -> Cut:
    """For a short chain, where one stage moves the terms so far that a whole range is too wide."""
    cells = leaf.piece.cells
    return _parted(leaf, cells, np.flatnonzero(cells.upper - cells.lower > PARTS))


def take_round(
    leaf: PathPiece, logs: Logs, expected: float, enough: float, stop: Callable[[], bool]
) -> Round:
    """The two gaps are as for ``find_boxes``, in units of the last state."""
    piece = leaf.piece
    found = find_boxes(logs, piece.high[-1, 0] / (1 << piece.framed.bits), expected, enough, stop)
    left = leaf.record(Products(found.boxes), [by_logs(piece, logs, found.boxes)])
    return Round(left, piece, logs, found)


def _parted(leaf: PathPiece, cells: Cells, chosen: Integers) -> Cut:
    shares = np.linspace(0, 1, PARTS + 1)[1:-1]
    widths = (cells.upper - cells.lower)[chosen].astype(float)
    positions = np.outer(widths, shares) + cells.lower[chosen, None].astype(float)
    stages = np.repeat(cells.stages[chosen], PARTS - 1)
    return cuts_at(leaf.piece.framed.chain, leaf.piece.cells, stages, positions.ravel())
