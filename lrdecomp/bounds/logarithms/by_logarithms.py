"""Bounding a long sum of products by logarithms, for as long as that gains."""

from __future__ import annotations

from lrdecomp.bounds.logarithms.log_rounds import SHORTEST_SUM, Round
from lrdecomp.bounds.logarithms.quick_logs import quick_logs_of
from lrdecomp.bounds.logarithms.term_boxes import is_in_range
from lrdecomp.bounds.logarithms.tuning import LOGS
from lrdecomp.bounds.path import Aim, PathPiece
from lrdecomp.bounds.way import Attempt
from lrdecomp.proofs.frozen.chain.chain import Chain

LOGARITHMS = Attempt("logarithmic", 1, "lrdecomp", 1)

_SECONDS_PER_ENTRY = 3e-6
_GIVEN_UP = -1
"""A piece's note is the number of splits that it has left, or this."""


class ByLogarithms:
    @staticmethod
    def applies(chain: Chain) -> bool:
        return chain.n >= SHORTEST_SUM and chain.is_diagonal

    def __init__(self, aim: Aim) -> None:
        self._aim, self._rounds = aim, 0

    def cost(self, leaf: PathPiece) -> float | None:
        if leaf.note is not None and (not isinstance(leaf.note, int) or leaf.note == _GIVEN_UP):
            return None
        return _SECONDS_PER_ENTRY * leaf.piece.cells.controls.size

    def bound(self, leaf: PathPiece) -> list[PathPiece]:
        aim, control, n = self._aim, self._aim.task.control, leaf.piece.framed.chain.n
        one, is_first = 1 << leaf.piece.framed.bits, not self._rounds
        splits = leaf.note if isinstance(leaf.note, int) else LOGS.splits
        with control.phase("assemble"):
            logs = quick_logs_of(leaf.piece)
        if logs is None or not is_in_range(logs):
            return [leaf._replace(note=_GIVEN_UP)]
        expected = leaf.gap / one / (n if is_first else 8)
        with control.phase("logarithms"):
            done = Round(aim, leaf, logs, expected)
        self._rounds += 1
        aim.task.runs.append(LOGARITHMS)
        if not done.left:
            return []
        (narrowed,) = done.left
        aim.try_from(done.places)
        with control.phase("narrow"):
            if aim.is_left_whole(narrowed):
                return [narrowed]
            if 2 * narrowed.gap < leaf.gap:
                return narrowed.take(done.cuts(narrowed))
            if splits and not (is_first or done.found.is_cut_short):
                return done.split(narrowed._replace(note=splits - 1, is_whole=False))
            return [narrowed._replace(note=_GIVEN_UP)]
