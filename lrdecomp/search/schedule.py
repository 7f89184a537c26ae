"""What a search does next. This is the one place where a method is chosen.

Work is counted in predicted seconds. Neither the clock nor the time limit has a say in the order of
the moves, so a solve that gets more time only goes further along the same path.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import TypeVar

from lrdecomp.bounds.moments.ladder import Ladder, Rung
from lrdecomp.errors import NoRoomError, TooLargeError
from lrdecomp.relaxation.cost import CELLS
from lrdecomp.room import memory_remedy
from lrdecomp.search.boxes import Boxes, hides_functions, saved_block, starts_linear
from lrdecomp.search.driver import CHECKPOINT, INTERVAL, Search
from lrdecomp.search.exported import ExportedCells
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.joint_paths import JointPaths
from lrdecomp.search.lagrangian import try_lagrangian
from lrdecomp.search.paths import Paths
from lrdecomp.search.ridge import RidgeShare
from lrdecomp.search.rivals import Rivals
from lrdecomp.search.swept import Swept
from lrdecomp.search.tuning import BOXES
from lrdecomp.search.whole_tables import WholeTables
from lrdecomp.search.whole_tiles import TileShare
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.table_trees import TABLES

_Answer = TypeVar("_Answer")

_MORE_TIME = "allow more time, or accept a larger tol"


class Schedule:
    """Intervals; tables, if they fit; tiles, on a narrow tree; cells, on a path; and moments with
    linear programs. Beside the last two, a ratio or a chain in few variables is tried as a ridge.
    """

    def __init__(self, search: Search, wishes: Wishes, time_limit: float) -> None:
        self._search, self._wishes, self._time_limit = search, wishes, time_limit
        self._goal, self._control, self._hunt = search.goal, search.control, search.hunt
        self._must_run = wishes.must_run(search.ir)
        self._paths: Frontier[Paths] | None = None
        self._rivals, self._spare = Rivals(search.goal), BOXES.sharpening
        self._ridge, self._tiles = RidgeShare(search, wishes), TileShare(search, wishes)
        self._coming: Rung | None = None
        """The quickest relaxation left, when that was last asked."""
        self._is_cut_short, self._has_joint_waiting, self._spans = True, False, False

    def run(self) -> None:
        """Until the goal is reached, nothing is left to try, or a checkpoint raises."""
        search, wishes, within = self._search, self._wishes, self._control.within
        search.enclose_as_written()
        if search.proved.source == CHECKPOINT and self._goal.is_reached and not self._must_run:
            return
        only_tiles = self._ask(wishes.only_tiles)
        if not only_tiles and self._ask(wishes.takes_tables) and self._by_tables():
            return
        if not only_tiles and self._ask(wishes.takes_sweep) and self._by_sweep():
            return
        if self._by_tiles() or only_tiles:
            return
        if self._ask(wishes.hunts_first) and self._by_local_solver():
            return
        if (self._ask(wishes.takes_cells) and self._by_cells()) or self._by_joint_cells():
            return
        with self._control.phase("ir"):
            ladder = within(lambda: wishes.ladder(search.ir))
        search.enclose_lifted(ladder.ir)
        self._spans = ladder.ir.lifted.rows_span
        if not self._hunt.has_begun:
            self._hunt.begin(ladder.ir.lifted)
        if wishes.relaxation == CELLS:
            ladder = Ladder({}, None, [])
        else:
            self._begin(ladder)
            leader = self._rivals.leader
            if leader and leader.kind.is_linear and hides_functions(ladder.ir.lifted):
                ladder = Ladder({}, None, [])
        self._control.deadline, self._is_cut_short = self._time_limit, True
        while not self._control.stop():
            if not self._move(ladder := self._beyond_spanning(ladder)):
                self._is_cut_short = False
                return

    def _by_local_solver(self) -> bool:
        """One start, on a lifting that is quick to make; and the relaxation of that point's
        Lagrangian. True if they close the gap."""
        self._hunt.begin(self._ask(lambda ir: ir.plainly_lifted))
        if self._hunt.has_opening:
            self._hunt.advance()
        if not (self._goal.is_reached or self._search.trail or self._control.stop()):
            try_lagrangian(self._search, self._wishes.backends)
        return self._goal.is_reached

    def _beyond_spanning(self, ladder: Ladder) -> Ladder:
        """Rows span bags only at order 1. The other relaxations are planned once that is due."""
        ir, rivals, within = self._search.ir, self._rivals, self._control.within
        if not self._spans or ir.is_chosen or not self._wishes.may_split or self._goal.is_reached:
            return ladder
        is_due = rivals.leader is None or rivals.searched > BOXES.planning * len(ir.variables)
        with self._control.phase("plan"):
            if not is_due or within(ladder.next) is not None:
                return ladder
            self._spans = False
            return within(lambda: self._wishes.ladder(ir.within_bags()))

    def _by_tables(self) -> bool:
        is_named = self._wishes.relaxation == TABLES
        tables = WholeTables(
            self._search.task, self._search.ir, None if is_named else self._time_limit
        )
        with contextlib.suppress(TimeoutError, *([] if is_named else [TooLargeError])):
            self._search.open(tables, TABLES)
            self._control.log(TABLES)
            return True
        return False

    def _by_tiles(self) -> bool:
        """For the work that they have to themselves. True if nothing else is to run."""
        if not self._tiles.begin(self._ask(self._wishes.tiles_work)):
            return False
        self._control.deadline = self._time_limit
        while not self._control.stop() and self._tiles.take_turn(0):
            pass
        self._is_cut_short = self._control.stop()
        return self._goal.is_reached or self._is_cut_short

    def _by_sweep(self) -> bool:
        search, is_named = self._search, self._wishes.relaxation == TABLES
        search.enclose_lifted(search.ir)
        self._hunt.begin(search.ir.lifted)
        with contextlib.suppress(TimeoutError, *([] if is_named else [TooLargeError])):
            limit = math.inf if is_named else self._time_limit
            search.open(Swept(search.task, search.ir, limit), TABLES)
            self._control.log(TABLES)
        return is_named or self._goal.is_reached

    def _by_cells(self) -> bool:
        """True unless it is the constraints that keep the gap open."""
        search, wishes = self._search, self._wishes
        only = wishes.relaxation == CELLS
        kind = Paths(search.task, search.ir, wishes.backends[0], wishes.must_solve, only)
        if wishes.is_exported:
            kind = ExportedCells(search.task, search.ir, wishes.backends[0])
        self._paths = paths = search.open(kind, INTERVAL)
        self._goal.enclose(kind.enclosure)
        self._goal.check_range()
        if kind.wants_exact_ranges and not kind.aim.is_met_by(paths.bound):
            search.enclose_lifted(search.ir)
        self._follow(paths, lambda: kind.aim.is_feasible or not self._ask(wishes.begins_with_joint))
        return kind.aim.is_feasible or self._goal.is_reached

    def _ask(self, question: Callable[[LazyIR], _Answer]) -> _Answer:
        """The answer may need the problem lifted, which takes time."""
        with self._control.phase("ir"):
            return self._control.within(lambda: question(self._search.ir))

    def _by_joint_cells(self) -> bool:
        """Cells with the constraints, in place of those without. True if they close the gap."""
        search = self._search
        if not self._ask(self._wishes.begins_with_joint):
            self._has_joint_waiting = self._ask(self._wishes.takes_joint)
            return False
        search.enclose_lifted(search.ir)
        self._hunt.begin(search.ir.lifted)
        while not (search.ir.is_polynomial or self._must_run) and self._hunt.has_opening:
            self._hunt.advance()  # intervals are often tight on functions, and need only the point
            if self._goal.is_reached:
                return True
        while self._follow_joint() and not self._control.stop():
            pass
        return self._goal.is_reached

    def _follow_joint(self) -> bool:
        """True if it has gone stale. A chain that does not fit is left to boxes."""
        search, wishes = self._search, self._wishes
        way = wishes.backends[0], wishes.must_solve, wishes.relaxation == CELLS, search.trail
        try:
            with self._control.phase("ir"):
                kind = self._control.within(lambda: JointPaths(search.task, search.ir, *way))
            self._paths = search.open(kind, INTERVAL)
        except TooLargeError:
            self._paths = None
            return False
        self._follow(self._paths)
        return kind.is_stale

    def _follow(self, paths: Frontier[Paths], is_wanted: Callable[[], bool] = lambda: True) -> None:
        """For the work that cells have to themselves."""
        control, hunt = self._control, self._hunt
        while not control.interrupted and self._are_cells_due(BOXES.cells_work) and is_wanted():
            hunt.bound_work = BOXES.cells_credit * paths.kind.work
            if paths.kind.aim.pulls is not None and hunt.is_due():
                hunt.advance()
            elif not any(share.take_turn(paths.kind.work) for share in (self._ridge, self._tiles)):
                self._search.advance(paths)
                control.deadline = self._time_limit
            if control.stop():
                break
        self._is_cut_short = self._are_cells_due(BOXES.cells_work)

    def _are_cells_due(self, others: float) -> bool:
        if (paths := self._paths) is None or paths.obstacle is not None or paths.kind.is_stale:
            return False
        kind = paths.kind
        is_done = self._goal.is_reached and self._search.proved.frontier is not paths
        if is_done or kind.aim.is_met_by(paths.bound):
            return kind.must_solve
        return kind.leads or kind.work <= others or self._wishes.relaxation == CELLS

    def _begin(self, ladder: Ladder) -> None:
        """Up to the first relaxation, which a few starts may spare, or help to stop early."""
        control, hunt, named = self._control, self._hunt, self._must_run and self._paths is None
        if self._resume(ladder):
            return
        while not named and hunt.has_opening:
            hunt.advance()
        if not named and (self._goal.is_reached or control.interrupted):
            return
        with control.phase("plan"):
            first = control.within(lambda: self._first(ladder))
            cheapest = first or control.within(lambda: ladder.next(is_early=True))
            is_linear = cheapest is not None and control.within(lambda: starts_linear(cheapest))
        if cheapest is not None and is_linear and not self._must_run:
            self._rivals.add(self._search.open(self._boxes(cheapest, is_linear=True)), True)
            return
        if first is None or self._are_cells_due(first.estimate.seconds):
            return
        while not named and hunt.is_due(first.estimate.seconds - BOXES.soon) and not control.stop():
            hunt.advance()
        if not (named or control.stop()):
            self._ridge.take_turn(min(first.estimate.seconds, BOXES.soon))
        is_hopeless = first.estimate.seconds > max(BOXES.overtime * self._time_limit, BOXES.long)
        if named or not (self._goal.is_reached or is_hopeless):
            self._take(ladder, first)

    def _resume(self, ladder: Ladder) -> bool:
        """A saved search on boxes goes on below the relaxation that it had climbed to."""
        control, block = self._control, saved_block(self._search.trail)
        if not (block and self._wishes.may_split):
            return False
        with control.phase("plan"):
            while (rung := control.within(ladder.next)) and rung.cost.largest_block < block:
                ladder.take(rung, in_doubt=False)
        if rung is not None and rung.fits:
            self._take(ladder, rung)
        return True

    def _first(self, ladder: Ladder) -> Rung | None:
        with contextlib.suppress(*[NoRoomError] * self._control.limits_memory):
            return ladder.first(must_fit=not self._wishes.may_split)
        return None

    def _move(self, ladder: Ladder) -> bool:
        """Make one. False if none is left."""
        search, hunt, rivals = self._search, self._hunt, self._rivals
        if self._paths is not None and self._are_cells_due(BOXES.cells_work + rivals.work):
            search.advance(self._paths)
            return True
        if self._goal.is_reached:
            return self._refine()
        if self._tiles.take_turn(rivals.work):
            return True
        is_stale = self._paths is not None and self._paths.kind.is_stale
        if is_stale or (self._has_joint_waiting and rivals.work > BOXES.cells_work):
            self._has_joint_waiting = False
            self._follow_joint()
            return True
        if self._ridge.take_turn(rivals.work):
            return True
        hunt.bound_work = rivals.credit + rivals.searched
        rivals.drop_stuck()
        if rivals.leader is not None and hunt.is_due():
            hunt.advance()
            return True
        if (unstarted := rivals.unstarted) is not None:  # narrowing needs no planning
            search.advance(unstarted)
            return True
        is_early = rivals.leader is not None and rivals.searched < BOXES.terms_wait
        with self._control.phase("plan"):
            self._coming = rung = self._control.within(lambda: ladder.next(is_early))
        if rivals.leader is not None:
            if rung is not None and rung.leads and hunt.is_due(rung.estimate.seconds):
                hunt.advance()
            elif rung is not None and rung.fits and rivals.is_due(rung):
                self._take(ladder, rung)
            else:
                search.advance(rivals.leader)
        elif hunt.has_more:
            hunt.advance()
        elif self._paths and self._are_cells_due(rung.estimate.seconds if rung else math.inf):
            search.advance(self._paths)
        elif rung and rung.fits and rivals.work + rung.estimate.seconds < self._time_limit:
            self._take(ladder, rung)
        else:
            return self._tiles.take_turn(math.inf)
        return True

    def _refine(self) -> bool:
        """With the gap closed: a better point; or more digits, if only the floor has closed it."""
        goal, best = self._goal, self._search.ledger.best
        if self._hunt.has_more:
            self._hunt.advance()
            return True
        if not self._search.has_own_best:
            return False
        if best is None or best.frontier.obstacle or not (self._spare and self._wishes.may_split):
            return False
        if goal.is_sharp(goal.lower) or best.frontier is self._paths:
            return False
        self._spare -= 1
        self._search.advance(best.frontier)
        return True

    def _boxes(self, rung: Rung, is_linear: bool = False) -> Boxes:
        trusts_value = self._rivals.work > 0 or not rung.is_felt
        return Boxes(self._search.task, rung, self._search.ir.form, is_linear, trusts_value)

    def _take(self, ladder: Ladder, rung: Rung) -> None:
        """Relax the whole box, and search below that if it is allowed."""
        kind = self._boxes(rung)
        frontier = self._search.open(kind, then=lambda: self._hunt.follow(kind.outcome.relaxed))
        ladder.take(rung, kind.outcome.is_in_doubt(self._goal.value))
        self._rivals.add(frontier, self._wishes.may_split)

    def advice(self) -> str:
        """What would help, for a search that ends with its gap open."""
        if self._goal.value is None and self._hunt.has_begun:
            return (
                "no feasible point was found, and none is ruled out; check the constraints, "
                f"narrow the box, or {self._remedy()}"
            )
        return self._remedy()

    def _remedy(self) -> str:
        rung, rivals, may_split = self._coming, self._rivals, self._wishes.may_split
        is_searching = rivals.leader is not None
        if rung is not None and not rung.fits and (may_split or not rivals.work):
            remedy = memory_remedy(rung.estimate.memory)
            skipped = f"{remedy}: {rung} was skipped, since it takes {rung.prediction()}"
            return f"{_MORE_TIME}; or {skipped}" if is_searching else skipped
        if self._is_cut_short or is_searching:
            return _MORE_TIME
        if self._paths is not None and self._paths.kind.aim.is_feasible:
            return self._paths.obstacle or "the gap is down to rounding; accept a larger tol"
        if self._tiles.obstacle is not None:
            return self._tiles.obstacle
        if rivals.obstacle is not None:
            return rivals.obstacle
        kind = None if self._search.ledger.best is None else self._search.ledger.best.frontier.kind
        if isinstance(kind, Boxes) and kind.outcome.is_blurred(self._goal.value):
            return (
                "the solver's accuracy leaves the gap, and a higher order will not close it; "
                "try another backend or a smaller box, or accept a larger tol"
            )
        if rung is not None and rung.fits:
            limit = math.ceil(
                1.5 * (max(self._control.elapsed, rivals.work) + rung.estimate.seconds)
            )
            return (
                f"the next relaxation, {rung}, takes {rung.prediction()}: "
                f"try a time limit of {limit} s"
            )
        if self._wishes.relaxation == CELLS:
            return "cells leave these constraints out; name no relaxation, so that they are used"
        if self._wishes.is_exported:
            return "export a higher order or another relaxation, or solve with no solution"
        if self._wishes.without:
            return "raise the order, or leave out none of our additions"
        if not may_split:
            return "name no relaxation or order, so that ranges are narrowed and split"
        return "try a higher order or another backend, or accept a larger tol"
