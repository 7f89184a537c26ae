"""One solve: stronger relaxations and branch and bound, until the gap closes or time ends."""

from __future__ import annotations

from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

from lrdecomp.certificates.writing.piece_tree import PieceSteps, PieceTree
from lrdecomp.errors import NoRoomError
from lrdecomp.expressions.form import Sum
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.facts import list_facts
from lrdecomp.points.discrete_search import point_search
from lrdecomp.polynomials.interval import Interval
from lrdecomp.solving.backend import Settings
from lrdecomp.solving.by_climb.branching.piece_search import UNSOLVED, PieceSearch, starts_linear
from lrdecomp.solving.by_climb.hunt import Hunt
from lrdecomp.solving.by_climb.ladder import Ladder, Rung
from lrdecomp.solving.by_climb.runner import Runner
from lrdecomp.solving.by_climb.schedule import Schedule
from lrdecomp.solving.conclusion import conclude
from lrdecomp.solving.control import Control
from lrdecomp.solving.gap import Bounds
from lrdecomp.solving.result import Result, Step, TreeWorkings
from lrdecomp.solving.trace import split_counts

_SOON = 30.0
"""A first relaxation that is predicted to take more seconds is preceded by further starts, since
the time may end before it does."""
_SHARPENING = 8
"""The further advances that a small value gets, so that its gap may be small relative to itself."""
_OVERTIME, _LONG = 3, 180.0
"""A first relaxation that is predicted to pass both that many time limits and so many seconds is
advised, and not begun."""


class Climb:
    def __init__(
        self,
        ir: CliqueTreeIR,
        enclosure: Interval,
        form: Sum | None,
        settings: Settings,
        control: Control,
        floor: Fraction | None,
    ) -> None:
        self.ir, self.tol, self.control = ir, settings.relative_tolerance, control
        search = point_search(ir.lifted, self._must_stop_looking)
        is_refuted = ir.lifted.is_infeasible_by_intervals()
        self.bounds = Bounds(enclosure, ir.lifted.sign, search, is_refuted, floor)
        self.bounds.check_range()
        with control.phase("point"):
            search.try_plain_centre()
        self.runner = Runner(settings, self.bounds, control, form)
        self._hunt = Hunt(self.bounds, self.tol, control)
        self.steps: list[Step] = []
        self.advice: str | None = None
        self._best: tuple[Step, PieceSearch] | None = None
        self._searched: WeakKeyDictionary[PieceSearch, Step] = WeakKeyDictionary()

    @property
    def closed(self) -> bool:
        return self.bounds.infeasible or self.bounds.gap <= self.tol

    def _must_stop_looking(self) -> bool:
        """An answer without a point is worth a moment's delay."""
        has_point = self.bounds.search.value is not None
        return self.control.stop() and (has_point or self.control.is_overdue())

    def run(self, ladder: Ladder, time_limit: float, named: bool, may_split: bool) -> None:
        """Climb. If the user ``named`` what to run, the interval bound does not end it early."""
        control, hunt = self.control, self._hunt
        schedule = Schedule(ladder, hunt, self.bounds, may_split)
        control.watch(self.bounds, lambda: 0 if self.closed else schedule.open_pieces)
        is_cut_short = True
        with control.abandoning():
            self._begin(ladder, schedule, time_limit, named, may_split)
            control.deadline = time_limit
            is_cut_short = self._go_on(ladder, schedule, time_limit)
        self.advice = schedule.advice(control.elapsed, is_cut_short)

    def _begin(
        self, ladder: Ladder, schedule: Schedule, time_limit: float, named: bool, may_split: bool
    ) -> None:
        """Up to the first relaxation, which a few starts may spare, or help to stop early."""
        control, hunt = self.control, self._hunt
        while not named and hunt.has_opening:
            hunt.advance()
        if not named and (self.closed or control.interrupted):
            return
        with control.phase("plan"):
            try:
                first = ladder.first(must_fit=not may_split)
            except NoRoomError:
                if not control.limits_memory:
                    raise
                first = None
            cheapest = first or ladder.next()
        if not named and cheapest is not None and starts_linear(cheapest):
            schedule.add(PieceSearch(self.runner, cheapest, UNSOLVED, hunt.look))
            return
        if first is None:
            return
        while not named and hunt.is_due(first.estimate.seconds - _SOON) and not control.stop():
            hunt.advance()
        is_hopeless = first.estimate.seconds > max(_OVERTIME * time_limit, _LONG)
        if named or not (self.closed or is_hopeless):
            self._take(ladder, first, schedule)

    def _go_on(self, ladder: Ladder, schedule: Schedule, time_limit: float) -> bool:
        """True if it is the clock or Ctrl-C that ends it."""
        control, hunt, spare = self.control, self._hunt, _SHARPENING
        while not control.stop():
            move: Rung | PieceSearch | Hunt | None = hunt if self.closed and hunt.has_more else None
            if not self.closed:
                with control.phase("plan"):
                    move = schedule.next()
            elif move is None and spare and (move := self._to_sharpen()) is not None:
                spare -= 1
            if move is None or (isinstance(move, Rung) and schedule.is_hopeless(move, time_limit)):
                return False
            if isinstance(move, Hunt):
                move.advance()
            elif isinstance(move, PieceSearch):
                self._advance(move)
            else:
                self._take(ladder, move, schedule)
        return True

    def _to_sharpen(self) -> PieceSearch | None:
        """The best search, if the gap is closed only by the floor of its denominator."""
        bounds, search = self.bounds, self._best[1] if self._best else None
        if search is None or search.obstacle or not self.runner.settings.rough or bounds.infeasible:
            return None
        return None if bounds.is_sharp(bounds.lower, self.tol) else search

    def _take(self, ladder: Ladder, rung: Rung, schedule: Schedule) -> None:
        start = self.control.elapsed
        outcome = self.runner.run(rung, trusts_value=bool(self.steps) or not rung.is_felt)
        ladder.take(rung, outcome.in_doubt)
        best = self.bounds.add(outcome.bound)
        if outcome.relaxed is not None:
            self._hunt.follow(outcome.relaxed)
        search = PieceSearch(self.runner, rung, outcome, self._hunt.look)
        schedule.add(search)
        step = self._step(search, outcome.iterations, self.control.elapsed - start)
        self._record(step, search, best)
        self._log(step)

    def _advance(self, search: PieceSearch) -> None:
        """All the work of one search is one step, which moves to the end of the list."""
        start = self.control.elapsed
        search.advance()
        seconds = self.control.elapsed - start
        if (earlier := self._searched.get(search)) is not None:
            self.steps = [step for step in self.steps if step is not earlier]
            seconds += earlier.seconds
        best = self.bounds.add(search.bound)
        step = self._step(search, search.iterations, seconds)
        if step.splits or step.narrowings or search.bound > search.outcome.bound:
            self._record(step, search, best)
            self._searched[search] = step
        if self.closed or self.control.is_quiet:
            self._log(step)

    def _step(self, search: PieceSearch, iterations: int, seconds: float) -> Step:
        rung, bound = search.rung, search.bound
        conic = rung.plan.relaxation, rung.cost.order, rung.backend.name, rung.cost.largest_block
        return Step(
            *(("linear", 1, "highs", 1) if search.is_linear else conic),
            None if isinstance(bound, float) else self.bounds.user_bound(bound),
            self.bounds.user_value,
            search.status,
            iterations,
            seconds,
            search.tree.split_count,
            search.narrowings,
        )

    def _record(self, step: Step, search: PieceSearch, best: bool) -> None:
        self.steps.append(step)
        if best:
            self._best = (step, search)

    def _log(self, step: Step) -> None:
        self.control.log(f"{step.label}, {step.backend}: {step.solver_status}")

    def result(self) -> Result:
        step, search = self._best or (None, None)
        relaxed = search.outcome.relaxed if search else None
        ir, evidence = relaxed.dual.program.plan.ir if relaxed else self.ir, self._evidence(search)
        workings = TreeWorkings(ir, relaxed, split_counts(evidence))
        ending = (self.steps, step, self.advice, workings, evidence)
        return conclude(self.bounds, self.tol, self.control, *ending)

    def _evidence(self, search: PieceSearch | None) -> PieceTree:
        if search is not None and self.bounds.source == "relaxation":
            return search.tree
        lifted, step = self.ir.lifted, dict[str, Any](kind="objective")
        if self.bounds.infeasible:
            facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
            refuted = (
                i for i, f in enumerate(facts) if not f.definition and f.is_refuted(lifted.ranges)
            )
            step = {"kind": "empty", "fact": next(refuted)}
        return PieceTree(lifted, self.runner.form, [PieceSteps([step])])
