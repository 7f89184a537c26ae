"""Narrowing the ranges of a chain's states."""

from __future__ import annotations

import numpy as np

from lrdecomp.bounds.intervals.tuning import INTERVALS
from lrdecomp.bounds.path import Aim, PathPiece, influential
from lrdecomp.proofs.frozen.chain.balls import Norms
from lrdecomp.proofs.frozen.chain.intervals import DEPTH, MAX_LOOKBACK_WIDTH, Backwards, Forwards

_SECONDS_PER_STAGE = 1e-4


class PathIntervals:
    def __init__(self, aim: Aim, whole: PathPiece, is_diagonal: bool) -> None:
        """On a diagonal chain, or with one entry in each state that matters, they are exact."""
        self._aim, self._looks_back, self._calls = aim, False, 0
        if not is_diagonal:
            negligible = min(aim.negligible(whole), INTERVALS.flat * aim.tolerance)
            self._looks_back = bool(np.any(influential(whole.piece, negligible).sum(axis=1) > 1))

    def first(self, leaf: PathPiece) -> PathPiece:
        """The whole domain gets more work than any later piece."""
        is_overgrown = leaf.piece.enclosure.magnitude > INTERVALS.overgrown * abs(self._aim.value)
        if self._looks_back and is_overgrown:
            (leaf,) = leaf.take(Norms())
        if width := self._width(leaf, INTERVALS.first_lookback):
            (leaf,) = leaf.take(Forwards(width))
        return leaf

    def cost(self, leaf: PathPiece) -> float:
        return _SECONDS_PER_STAGE * leaf.piece.framed.chain.n

    def bound(self, leaf: PathPiece) -> list[PathPiece]:
        with self._aim.task.control.phase("narrow"):
            left = leaf.take(Backwards(leaf.piece.framed.chain.n))
            width = self._width(leaf, INTERVALS.later_lookback) if self._calls else 0
            self._calls += 1
            return [part for narrowed in left for part in narrowed.take(Forwards(width))]

    def _width(self, leaf: PathPiece, budget: int) -> int:
        chain = leaf.piece.framed.chain
        rank, depth = chain.rank, min(DEPTH, chain.n / 2)
        each = int(leaf.piece.cells.distinct.sum()) * 2 * rank * (rank + 1) ** 2 * depth
        width = min(int(budget / each), MAX_LOOKBACK_WIDTH)
        return width if self._looks_back and width >= INTERVALS.least_width else 0
