"""Bounding the whole box by min-sum over tiles. Each bound is one round of halving."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.bounds.tiles.by_lattice import LatticeShare
from lrdecomp.bounds.tiles.notes import Notes, observe
from lrdecomp.bounds.tiles.refinement import choose_moves
from lrdecomp.bounds.tiles.starts import traced
from lrdecomp.bounds.tiles.tuning import TILE
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.certificates.tile_evidence import encode_moves, encode_places
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.tiles.lattice import Lattice
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.proof import as_bound
from lrdecomp.proofs.frozen.tiles.tiles import bounding_work
from lrdecomp.proofs.frozen.tiles.tiling import Tiling
from lrdecomp.proofs.lifted.piece import Bound

_USED_SHARE = Fraction(9, 10)
"""Of the tolerance. A tile whose marginal is within this of the best value is not halved."""


class TilePiece(NamedTuple):
    tiling: Tiling
    lattice: Lattice
    branch: Branch
    is_settled: bool = False

    @property
    def bound(self) -> Bound:
        return as_bound(self._leader.bound)

    @property
    def ceiling(self) -> Bound:
        return self.bound if self.is_settled else as_bound(self._leader.dropped)

    @property
    def _leader(self) -> Tiling | Lattice:
        return self.lattice if self.lattice.bound > self.tiling.bound else self.tiling

    def copy(self) -> TilePiece:
        return self._replace(branch=Branch())


class ByTiles:
    def __init__(self, task: Task, layout: TileLayout, allowed: float) -> None:
        """A check of the certificate is ``allowed`` so many seconds, however few its steps."""
        self._task, self._layout, self._lattices = task, layout, LatticeShare(layout, allowed)
        self._tried, self._work = math.inf, 0.0

    @property
    def work(self) -> float:
        """Counted so far, in predicted seconds."""
        return self._work + self._lattices.work

    def first(self, root: Branch) -> TilePiece:
        """With one tile in each bag."""
        with np.errstate(all="ignore"):
            tiling = Tiling.whole(self._layout, observe)
            top = sum(Notes.of(tiles.notes).tops.sum() for tiles in tiling.tiles)
        if math.isfinite(top - tiling.least):
            self._task.goal.enclose(Interval.of(tiling.least, top + abs(top - tiling.least)))
        return TilePiece(tiling, Lattice.whole(self._layout), root)

    def resumed(self, tiling: Tiling, lattice: Lattice, branch: Branch) -> TilePiece:
        """From those of the checker, which takes no notes."""
        self.first(Branch())
        with np.errstate(all="ignore"):
            pairs = zip(tiling.layout.families, tiling.tiles, strict=True)
            noted = [own._replace(notes=own.bounded(f, observe).notes) for f, own in pairs]
        return TilePiece(tiling._replace(tiles=noted), lattice, branch)

    def _cost(self, leaf: TilePiece) -> float:
        """Of the pass through the tree. The new tiles are counted once they are chosen."""
        links, count = len(leaf.tiling.layout.links), sum(map(len, leaf.tiling.marginals))
        return TILE.seconds_per_link * (links + 2) + TILE.seconds_per_tile * count * (
            1 + 3 * bool(links)
        )

    def bound(self, leaf: TilePiece) -> list[TilePiece]:
        with np.errstate(all="ignore"):
            due = self._lattices.due(leaf.lattice, leaf.tiling, self._work, self._levels()[0])
            return [self._on_tiles(leaf) if due is None else self._on_lattice(leaf, due.moves)]

    def _levels(self) -> tuple[float, float]:
        """From the first up, a marginal is dropped; from the second up, it is high enough."""
        goal = self._task.goal
        if (value := goal.value) is None or (cutoff := goal.cutoff) is None:
            return math.inf, math.inf
        enough = value - _USED_SHARE * Fraction(min(goal.tol, 1)) * goal.size
        return float_above(cutoff), float_above(enough)

    def _on_lattice(self, leaf: TilePiece, moves: Integers) -> TilePiece:
        with self._task.control.phase("tiles"):
            refined = leaf.lattice.refined(moves)
        if -math.inf < refined.least < self._levels()[1]:
            with self._task.control.phase("point"):
                self._task.goal.incumbent.search.try_point(refined.x)
        leaf.branch.steps, leaf.branch.following = [encode_places(moves)], [Branch()]
        return TilePiece(leaf.tiling, refined, leaf.branch.following[0])

    def _on_tiles(self, leaf: TilePiece) -> TilePiece:
        goal, tiling = self._task.goal, leaf.tiling
        numbers = sum(tiles.starts.size + 2 * len(tiles.owners) for tiles in tiling.tiles)
        check_memory("the next round of tiles", TILE.bytes_per_number * 3 * numbers)
        self._look(tiling)
        with self._task.control.phase("tiles"):
            x = None if (best := goal.incumbent.best) is None else best.x
            if (moves := choose_moves(tiling, *self._levels(), x)) is None:
                return leaf._replace(is_settled=not goal.is_sharp(leaf.bound))
            refined = tiling.refined(moves, observe)
        for family, own in zip(tiling.layout.families, moves, strict=True):
            count = int((own[0] >= 0).sum()) << len(own)
            self._work += 1e-9 * bounding_work(family, count) * bool(count)
        self._work += self._cost(leaf)
        leaf.branch.steps, leaf.branch.following = [encode_moves(moves)], [Branch()]
        return TilePiece(refined, leaf.lattice, leaf.branch.following[0])

    def _look(self, tiling: Tiling) -> None:
        """A centre that promises to be better than the best point is always tried. Beside a level,
        others are only tried while no centre is feasible."""
        task = self._task
        goal, (x, value) = task.goal, traced(tiling, is_hopeful=False)
        best = math.inf if goal.value is None else float_above(goal.cutoff or goal.value)
        if value < min(best, self._tried):
            self._tried = value
            with task.control.phase("point"):
                goal.incumbent.search.try_point(x)
        elif not (goal.is_reached or (goal.level is not None and value < math.inf)):
            task.look(lambda: goal.incumbent.search.try_point(traced(tiling, is_hopeful=True)[0]))
