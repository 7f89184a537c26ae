"""One round of the bound by logarithms on a piece, and the cuts or the split that follow it."""

from __future__ import annotations

import numpy as np

from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.bounds.logarithms.quick_logs import quick_logs_of
from lrdecomp.bounds.logarithms.term_boxes import find_boxes
from lrdecomp.bounds.logarithms.tuning import LOGS
from lrdecomp.bounds.path import Aim, PathPiece
from lrdecomp.points.samples import places_of
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut, SplitCells
from lrdecomp.proofs.frozen.chain.logarithmic import LOG_BITS, Logs, Products, by_logs, factors_on

SHORTEST_SUM = 32
"""The logarithms of fewer factors add up to a set that is too far from convex."""
PARTS = 4
"""A cell is cut into so many, which takes its offset down by the square of that."""
_RULE_SECONDS = 3e-8
"""For one box and one control. It measures 1e-8, and a round that ends too late is lost."""


def first_mesh(piece: ChainPiece) -> tuple[float, int]:
    """``mesh_for`` this piece, where terms count only if logarithms can take it."""
    firsts = factors_on(piece, piece.cells.starts[:-1])[0][:, 0]
    negatives = int(np.count_nonzero((firsts < 0).sum(axis=0) % 2))
    return mesh_for(len(firsts), negatives if negatives > 1 and quick_logs_of(piece) else 0)


def mesh_for(n: int, negatives: int) -> tuple[float, int]:
    """The ratio and the parts of the cuts ``around`` the best point.

    Controls stand off their stage, which flattens the function that the boxes see: around its
    minimum by 4·ratio / (1 + ratio)², and further off by what coarse cells add. The boxes grow as
    a power of that, with an exponent of half the number of negative terms.
    """
    if negatives > 1:
        return LOGS.fine_mesh if negatives == 2 else LOGS.finest_mesh
    return max(4, min(n / 64, n**0.5 / 2, LOGS.ratio)), 1


class Round:
    def __init__(self, aim: Aim, leaf: PathPiece, logs: Logs, expected: float) -> None:
        """``expected`` is a guess at the gap that will be left, in units of the last state."""
        piece, one = leaf.piece, 1 << leaf.piece.framed.bits
        self.piece, self.logs = piece, logs
        top, enough = piece.high[-1, 0] / one, aim.tolerance / one / 100
        control, each = aim.task.control, _RULE_SECONDS * len(logs.owners)
        self.found = found = find_boxes(
            logs, top, expected, enough, lambda k: control.stop() or control.is_overdue(k * each)
        )
        self.left = leaf.record(Products(found.boxes), [by_logs(piece, logs, found.boxes)])
        """The narrowed leaf, unless no point is left."""
        self.places = places_of(piece.framed.chain, piece.cells.positions[found.choices, None])
        """(n, 1): a point of the box with the weakest bound."""

    def cuts(self, leaf: PathPiece) -> Cut:
        """Of the cells whose controls stand off their stage by more than their slack."""
        cells, logs, chain = self.piece.cells, self.logs, self.piece.framed.chain
        wide = np.flatnonzero(cells.lower < cells.upper)
        members = np.searchsorted(logs.owners, wide)[:, None] + np.arange(cells.distinct.shape[1])
        bends = np.abs(np.diff(logs.steps[members], 2, axis=1)).max(axis=1, initial=0) / 4
        bends = np.ldexp(bends + logs.errors[members].max(axis=1), logs.shift - LOG_BITS)
        offsets, gap = bends @ self.found.weights, leaf.gap / (1 << self.piece.framed.bits)
        is_near = self.found.slacks[members].min(axis=1) < offsets
        chosen = cells[wide[is_near & (offsets > gap / chain.n / LOGS.negligible)]]
        widths, shares = (chosen.upper - chosen.lower).astype(float), np.arange(1, PARTS) / PARTS
        positions = np.outer(widths, shares) + chosen.lower[:, None].astype(float)
        return cuts_at(chain, leaf.piece.cells, chosen.stages.repeat(PARTS - 1), positions.ravel())

    def split(self, leaf: PathPiece) -> list[PathPiece]:
        """Part the controls of the stage that the weakest box mixes most."""
        found, stage = self.found, self.found.torn
        first, second = self.piece.cells.positions[[found.choices[stage], found.rival]]
        middle = np.array([(first + second) / 2])
        chain = leaf.piece.framed.chain
        (leaf,) = leaf.take(cuts_at(chain, leaf.piece.cells, np.array([stage]), middle))
        cells = leaf.piece.cells
        numbers = np.arange(*cells.starts[stage : stage + 2])
        return leaf.take(SplitCells(stage, numbers[cells.upper[numbers] <= int(middle[0])]))
