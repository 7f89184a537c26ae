"""Rounds on a lattice, beside those on tiles. Each gets most of the work while its bound leads."""

from __future__ import annotations

import math

from lrdecomp.bounds.tiles.grading import LatticeRound, next_round
from lrdecomp.bounds.tiles.tuning import LATTICE
from lrdecomp.limits import MAX_TABLE_ROWS
from lrdecomp.proofs.frozen.tiles.lattice import Lattice
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.tiling import Tiling
from lrdecomp.room import memory_budget


class LatticeShare:
    def __init__(self, layout: TileLayout, allowed: float) -> None:
        """A round takes few bytes of a certificate, so it must keep within the seconds that
        ``verify`` is ``allowed`` without them. Corners know little of a constraint between them."""
        is_free = not any(family.tape.constraints for family in layout.families)
        self._most = allowed if layout.links and is_free else 0.0
        self.work = self._last = self._gap = 0.0
        """In predicted seconds, of all rounds and of the last; and the gap before that one."""

    def due(
        self, lattice: Lattice, tiling: Tiling, others: float, cutoff: float
    ) -> LatticeRound | None:
        """The next round, if that is due beside so much work on tiles."""
        if not self._most or tiling.least == -math.inf:
            return None
        leads, gap = lattice.bound > tiling.bound, cutoff - lattice.bound
        share = LATTICE.lead if leads else 1 / LATTICE.lead
        limit = max(share * others, LATTICE.trial * len(lattice.x))
        if leads and LATTICE.progress * gap < self._gap:
            limit = max(limit, self.work + LATTICE.growth * self._last)
        if self.work > limit or (found := next_round(lattice, cutoff)) is None:
            return None
        most_rows = min(MAX_TABLE_ROWS / 2, memory_budget() / LATTICE.bytes_per_row)
        if found.rows > most_rows or self.work + found.work > self._most:
            self._most = 0.0
        if self.work + found.work > min(limit, self._most):
            return None
        self.work, self._last, self._gap = self.work + found.work, found.work, gap
        return found
