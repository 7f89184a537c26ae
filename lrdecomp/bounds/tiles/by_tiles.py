"""Bounding the whole box by min-sum over tiles. Each bound is one round of halving."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.bounds.tiles.notes import Notes, observe
from lrdecomp.bounds.tiles.refinement import choose_moves
from lrdecomp.bounds.tiles.starts import traced
from lrdecomp.bounds.tiles.tuning import TILE
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.certificates.tile_evidence import encode_moves
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.proof import as_bound
from lrdecomp.proofs.frozen.tiles.tiles import bounding_work
from lrdecomp.proofs.frozen.tiles.tiling import Tiling
from lrdecomp.proofs.lifted.piece import Bound

_USED_SHARE = Fraction(9, 10)
"""Of the tolerance. A tile whose marginal is within this of the best value is not halved."""


class TilePiece(NamedTuple):
    tiling: Tiling
    branch: Branch
    is_settled: bool = False

    @property
    def bound(self) -> Bound:
        return as_bound(self.tiling.bound)

    @property
    def ceiling(self) -> Bound:
        return self.bound if self.is_settled else as_bound(self.tiling.dropped)

    def copy(self) -> TilePiece:
        return self._replace(branch=Branch())


class ByTiles:
    def __init__(self, task: Task) -> None:
        self._task, self._rounds, self._tried = task, 0, math.inf
        self.work = 0.0
        """Counted so far, in predicted seconds."""

    def first(self, layout: TileLayout, root: Branch) -> TilePiece:
        """With one tile in each bag."""
        with np.errstate(all="ignore"):
            tiling = Tiling.whole(layout, observe)
            top = sum(Notes.of(tiles.notes).tops.sum() for tiles in tiling.tiles)
        if math.isfinite(top - tiling.least):
            self._task.goal.enclose(Interval.of(tiling.least, top + abs(top - tiling.least)))
        return TilePiece(tiling, root)

    def cost(self, leaf: TilePiece) -> float:
        """Of the pass through the tree. The new tiles are counted once they are chosen."""
        links, count = len(leaf.tiling.layout.links), sum(map(len, leaf.tiling.marginals))
        return TILE.seconds_per_link * (links + 2) + TILE.seconds_per_tile * count * (
            1 + 3 * bool(links)
        )

    def bound(self, leaf: TilePiece) -> list[TilePiece]:
        goal, tiling = self._task.goal, leaf.tiling
        numbers = sum(tiles.starts.size + 2 * len(tiles.owners) for tiles in tiling.tiles)
        check_memory("the next round of tiles", TILE.bytes_per_number * 3 * numbers)
        with np.errstate(all="ignore"):
            self._look(tiling)
            cutoff = enough = math.inf
            if (value := goal.value) is not None and goal.cutoff is not None:
                cutoff = float_above(goal.cutoff)
                enough = float_above(value - _USED_SHARE * Fraction(min(goal.tol, 1)) * goal.size)
            with self._task.control.phase("tiles"):
                x = None if (best := goal.incumbent.best) is None else best.x
                if (moves := choose_moves(tiling, cutoff, enough, x)) is None:
                    return [leaf._replace(is_settled=not goal.is_sharp(leaf.bound))]
                refined = tiling.refined(moves, observe)
        for family, own in zip(tiling.layout.families, moves, strict=True):
            count = int((own[0] >= 0).sum()) << len(own)
            self.work += 1e-9 * bounding_work(family, count) * bool(count)
        self.work += self.cost(leaf)
        leaf.branch.steps, leaf.branch.following = [encode_moves(moves)], [Branch()]
        return [TilePiece(refined, leaf.branch.following[0])]

    def _look(self, tiling: Tiling) -> None:
        """A centre is tried if it promises a better point, or if that is cheap beside a round."""
        task, self._rounds = self._task, self._rounds + 1
        goal, (x, value) = task.goal, traced(tiling, is_hopeful=False)
        best = math.inf if goal.value is None else float_above(goal.cutoff or goal.value)
        is_dear = self.work > TILE.trace_work * len(x) * self._rounds
        if value < min(best, self._tried) or (is_dear and tiling.layout.links):
            self._tried = min(self._tried, value)
            with task.control.phase("point"):
                goal.incumbent.search.try_point(x)
        elif not goal.is_reached:
            task.look(lambda: goal.incumbent.search.try_point(traced(tiling, is_hopeful=True)[0]))
