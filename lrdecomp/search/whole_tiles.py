"""The whole box by tiles. It stays one piece, since each bag is divided by itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lrdecomp.bounds.tiles.by_tiles import ByTiles, TilePiece
from lrdecomp.bounds.way import Attempt, Branch, Task
from lrdecomp.certificates.tile_evidence import TileEvidence, TileStep
from lrdecomp.proofs.tiles.layout import Layout
from lrdecomp.search.trace import Workings
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.tile_trees import TILES


class WholeTiles:
    obstacle = None
    run = Attempt(TILES, 1, "none", 0)

    def __init__(self, task: Task, ir: LazyIR) -> None:
        self._task, self._ir, self._way = task, ir, ByTiles(task)

    @property
    def work(self) -> float:
        return self._way.work

    def begin(self, root: Branch) -> list[TilePiece]:
        with self._task.control.phase("plan"), np.errstate(all="ignore"):
            planned = self._ir.tile_tree
            return [self._way.first(Layout(planned.lifted, *planned.listed), root)]

    def advance(self, leaf: TilePiece) -> list[TilePiece]:
        return self._way.bound(leaf)

    def tally(self, step: TileStep) -> dict[str, int]:
        texts = [text for own in step for text in own]
        halved = sum(len(text) - text.count(".") - text.count("/") for text in texts)
        return {"bytes": sum(len(text) + 4 for text in texts), "splits": halved}

    def evidence(self, steps: Sequence[TileStep | None], splits: int) -> TileEvidence:
        planned = self._ir.tile_tree
        return TileEvidence(planned.lifted, *planned.listed, steps, splits)

    def workings(self, steps: Sequence[TileStep | None]) -> Workings:
        return Workings(self._ir, own_tree=self._ir.tile_tree.tree)
