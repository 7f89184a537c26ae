"""The whole box by tiles. It stays one piece, since each bag is divided by itself."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from lrdecomp.bounds.tiles.by_tiles import ByTiles, TilePiece
from lrdecomp.bounds.way import Attempt, Branch, Task
from lrdecomp.certificates.tile_evidence import TileEvidence, TileStep
from lrdecomp.lifting.encoding import encode_parts
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.reading import work_budget
from lrdecomp.search.driver import Search
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.trace import Workings
from lrdecomp.search.trail import Trail
from lrdecomp.search.tuning import BOXES, SHARES
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.tile_trees import TILES

_CHECK_SHARE = 0.5
"""Of the work that ``verify`` may take, a lattice may ask for this."""
_BESIDE_A_POLE = "no bound holds beside a point where the objective is undefined; narrow the box"


class WholeTiles:
    obstacle = None
    run = Attempt(TILES, 1, "none", 0)

    def __init__(self, task: Task, ir: LazyIR) -> None:
        self._task, self._ir = task, ir

    @functools.cached_property
    def _way(self) -> ByTiles:
        planned = self._ir.tile_tree
        units = work_budget(self._ir.subject, encode_parts(planned.lifted))
        layout = TileLayout(planned.lifted, *planned.listed)
        return ByTiles(self._task, layout, _CHECK_SHARE * 1e-9 * units)

    @property
    def work(self) -> float:
        return self._way.work

    def begin(self, root: Branch) -> list[TilePiece]:
        with self._task.control.phase("plan"), np.errstate(all="ignore"):
            return [self._way.first(root)]

    def resume(self, root: Branch, trail: Trail) -> list[TilePiece] | None:
        if not trail.begins_like(self.evidence([], 0).proof()):
            return None
        root.steps, root.following = [*trail.proof["steps"]], [Branch()]
        goal, (tiling, lattice) = self._task.goal, trail.first
        leaf = self._way.resumed(tiling, lattice, root.following[0])
        if goal.gap_above(leaf.ceiling) <= goal.tol:
            return [leaf]
        root.steps, root.following = [], []
        return None

    def advance(self, leaf: TilePiece) -> list[TilePiece]:
        return self._way.bound(leaf)

    def tally(self, step: TileStep) -> dict[str, int]:
        texts = [step] if isinstance(step, str) else [text for own in step for text in own]
        halved = sum(len(text) - text.count(".") - text.count("/") for text in texts)
        return {"bytes": sum(len(text) + 4 for text in texts), "splits": halved}

    def evidence(self, steps: Sequence[TileStep | None], splits: int) -> TileEvidence:
        planned = self._ir.tile_tree
        return TileEvidence(planned.lifted, *planned.listed, steps, splits)

    def workings(self, steps: Sequence[TileStep | None]) -> Workings:
        return Workings(self._ir, own_tree=self._ir.tile_tree.tree)


class TileShare:
    """Tiles have a head start, or join late. Then they get as much work as the other searches."""

    def __init__(self, search: Search, wishes: Wishes) -> None:
        self._search, self._wishes = search, wishes
        self._frontier: Frontier[WholeTiles] | None = None
        self._head_start, self._may_join = 0.0, True

    @property
    def obstacle(self) -> str | None:
        if (frontier := self._frontier) is None or frontier.obstacle is None:
            return None
        return _BESIDE_A_POLE if frontier.bound == -math.inf else frontier.obstacle

    def begin(self, head_start: float | None) -> bool:
        """With their first bound, unless they have no head start."""
        if head_start is not None:
            search, self._head_start = self._search, head_start
            with search.control.phase("ir"):
                lifted = search.control.within(lambda: search.ir.lifted)
            search.hunt.begin(lifted)
            self._frontier = search.open(WholeTiles(search.task, search.ir))
        return head_start is not None

    def take_turn(self, others: float) -> bool:
        """Make one move, if it is due beside so much work of the others."""
        search, frontier = self._search, self._frontier
        goal, hunt, control = search.goal, search.hunt, search.control
        if goal.infeasible or goal.is_sharp(goal.lower):
            return False
        if frontier is None and self._may_join and others >= SHARES.late and not goal.is_reached:
            self._may_join = False
            with control.phase("plan"):
                joins = control.within(lambda: self._wishes.tiles_join(search.ir))
            return self.begin(-SHARES.late if joins else None)
        if frontier is None or frontier.obstacle is not None:
            return False
        if (work := frontier.kind.work) > self._head_start + others:
            return False
        hunt.bound_work = max(hunt.bound_work, BOXES.cells_credit * work)
        if (search.ir.is_constrained or work > BOXES.cells_work) and hunt.is_due():
            hunt.advance()
        else:
            search.advance(frontier)
        return True
