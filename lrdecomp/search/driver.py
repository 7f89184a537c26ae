"""The one search: it takes the moves that the schedule names, and has an answer at any moment."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from lrdecomp.arrays import Floats
from lrdecomp.bounds.intervals.as_written import centre_as_written
from lrdecomp.bounds.way import Task
from lrdecomp.certificates.certificate import Evidence
from lrdecomp.certificates.lifted_evidence import LiftedEvidence
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.facts import list_facts
from lrdecomp.exact.interval import Interval
from lrdecomp.expressions.form import Sum
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.proofs.lifted.chords import with_chords
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.relaxation.backend import Settings
from lrdecomp.search.crew import Crew, Divisible
from lrdecomp.search.frontier import Frontier, Kind
from lrdecomp.search.hunt import Hunt
from lrdecomp.search.ledger import Ledger
from lrdecomp.search.trace import Workings
from lrdecomp.search.trail import Trail
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.table_trees import TABLES
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal
from lrdecomp.workers.executors import Workers

_Kind = TypeVar("_Kind", bound=Kind[Any])

INTERVAL, RELAXATION, CHECKPOINT = "interval", "relaxation", "checkpoint"


class _Proved(NamedTuple):
    source: str
    frontier: Frontier[Any] | None
    """None stands for the intervals of the whole box, which need no search."""
    adopted: Evidence | None = None


class Search:
    def __init__(
        self,
        ir: LazyIR,
        goal: Goal,
        settings: Settings,
        control: Control,
        counts_intervals: bool = True,
        workers: Workers | None = None,
    ) -> None:
        """Unless it ``counts_intervals``, they give the objective's size, and no bound."""
        self.ir, self.goal, self.control = ir, goal, control
        self._counts_intervals, self.workers = counts_intervals, workers
        self.hunt, self.ledger = Hunt(goal, control), Ledger(goal, control)
        self.task = Task(goal, control, settings, self.hunt.look)
        self.proved = _Proved(INTERVAL, None)
        """What gave the best bound."""
        self._has_chords = False
        self._laid_out: CliqueTreeIR | None = None
        self._latest: Frontier[Any] | None = None
        self._adopted: tuple[object, tuple[Workings, Evidence]] | None = None
        self.trail: Trail | None = None
        """Of a saved search, until a frontier has taken it up."""
        self.keep: Callable[[Callable[[], None]], None] = lambda prepare: None
        """Is called after each advance. If it saves the search, it first calls its argument."""
        self.watch()

    def watch(self) -> None:
        self.control.watch(self._standing, lambda: self.goal.x)

    def resume(self, bound: Bound, evidence: Evidence, trail: Trail | None) -> None:
        """From a certificate that has been verified."""
        self.goal.add(bound)
        self.proved, self.trail = _Proved(CHECKPOINT, None, evidence), trail
        self.control.log(CHECKPOINT)

    def _standing(self) -> tuple[Any, int]:
        pieces = self._latest.open_count if self._latest else 1
        return self.goal.standing, 0 if self.goal.is_reached else pieces

    def enclose_as_written(self) -> None:
        """An expression has a bound, and often a point, before anything is lifted."""
        ir, control = self.ir, self.control
        if (form := ir.form) is None:
            return
        try:
            with control.phase("ir"):
                box = control.within(lambda: ir.subject.intervals)
                self._enclose(control.within(lambda: form.enclose(box)))
                if domains := ir.subject.domains:
                    self._by_chords(control.within(lambda: with_chords(form, box, domains)), box)
            with control.phase("point"):
                if centre := control.within(lambda: centre_as_written(ir, form, box)):
                    self.goal.incumbent.offer(*centre)
        except (ZeroDivisionError, TooLargeError):  # the lifter will name the part at fault
            return

    def start_from(self, x: Floats) -> None:
        """The user's point, as it is and polished."""
        with self.control.phase("ir"):
            lifted = self.control.within(lambda: self.ir.lifted)
        self.hunt.begin(lifted)
        self.hunt.take(lambda: self.goal.incumbent.search.try_point(x))

    def _by_chords(self, form: Sum, box: Mapping[str, Interval]) -> None:
        if form != self.ir.form:
            values = self.control.within(lambda: form.enclose(box))
            self._has_chords = True
            self._add(values.lower if self.goal.sign == 1 else -values.upper, INTERVAL, None)

    def enclose_lifted(self, ir: CliqueTreeIR) -> None:
        """The bound that intervals give on the lifted problem."""

        def enclose() -> tuple[Interval, bool]:
            lifted = ir.lifted
            is_refuted = not lifted.rows_span and lifted.is_infeasible_by_intervals()
            return lifted.enclose_objective(lifted.ranges), is_refuted

        with self.control.phase("ir"):
            enclosure, is_refuted = self.control.within(enclose)
        self._laid_out = ir
        self._enclose(enclosure)
        self._add(math.inf if is_refuted else -math.inf, INTERVAL, None)

    def _enclose(self, enclosure: Interval) -> None:
        self.goal.enclose(own := enclosure if self.goal.sign == 1 else -enclosure)
        self._add(own.lower, INTERVAL, None)

    def _add(self, bound: Bound, source: str, frontier: Frontier[Any] | None) -> None:
        if frontier is None and not self._counts_intervals:
            return
        wins_ties = source == TABLES or (frontier and self.proved.source == CHECKPOINT)
        if self.goal.add(bound) or (wins_ties and bound == self.goal.lower):
            self.proved = _Proved(source, frontier)
        self.goal.check_range()

    def open(
        self, kind: _Kind, source: str = RELAXATION, then: Callable[[], None] = lambda: None
    ) -> Frontier[_Kind]:
        """A new proof, with its first bound. What ``then`` finds counts towards the same step."""
        workers, task = self.workers, self.task
        crew = Crew(workers, task, kind) if workers and isinstance(kind, Divisible) else None
        frontier = Frontier(kind, self.control, crew, self.trail)
        self.advance(frontier, source, then)
        self.trail = None if frontier.is_resumed else self.trail
        return frontier

    def advance(
        self,
        frontier: Frontier[Any],
        source: str = RELAXATION,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        began, before = self.control.elapsed, len(frontier.history)
        try:
            frontier.advance()
            self._latest = frontier
            self._add(frontier.bound, source, frontier)
            then()
        finally:
            runs, self.task.runs[:] = [*self.task.runs], []
            has_ended = len(frontier.history) > before
            self.ledger.enter(frontier, runs, self.control.elapsed - began, has_ended)
        self.control.note()
        self._keep()

    def _keep(self) -> None:
        self.keep(lambda: None)

    def adopt(self, other: Search, bound: Bound, ending: tuple[Workings, Evidence]) -> None:
        """Take over from a search on another objective, whose proof gives this one a bound."""
        self.ledger.steps, self.ledger.best = other.ledger.steps, other.ledger.best
        self._adopted = other.ledger.best, ending
        if self.goal.add(bound) or (bound == self.goal.lower and self.proved.adopted is not None):
            self.proved = _Proved(other.proved.source, None, ending[1])

    @property
    def has_own_best(self) -> bool:
        """Whether the best relaxation is one that this search can go on with."""
        return self.ledger.best is not (self._adopted[0] if self._adopted else None)

    @property
    def is_adopted(self) -> bool:
        """Whether the bound is that of the other search."""
        return (
            self._adopted is not None
            and self.proved.adopted is not None
            and (self.proved.source != CHECKPOINT)
        )

    def ending(self) -> tuple[Workings, Evidence]:
        """What the search ran on, and the proof of its bound."""
        if self._adopted is not None and (self.is_adopted or not self.has_own_best):
            return self._adopted[1][0], self.evidence()
        shown = self.proved.frontier if self.ledger.best is None else self.ledger.best.frontier
        if (shown := shown or (None if self._laid_out else self._latest)) is not None:
            workings = shown.kind.workings(shown.steps())
        else:
            workings = Workings(self._laid_out or self.ir, is_laid_out=self._laid_out is not None)
        return workings, self.evidence()

    def evidence(self, ahead: bool = False) -> Evidence:
        _, proving, adopted = self.proved
        if adopted is not None:
            return adopted
        if proving is not None:
            return proving.kind.evidence(proving.steps(ahead), proving.counts["splits"])
        ir, step = self._laid_out or self.ir, dict[str, Any](kind="objective")
        if self.goal.infeasible:
            lifted = ir.lifted
            facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
            refuted = [not f.definition and f.is_refuted(lifted.ranges) for f in facts]
            step = {"kind": "empty", "fact": refuted.index(True)}
        later = [{"kind": "chords"}] * (self._has_chords and not self.goal.infeasible)
        return LiftedEvidence(self.ir.subject, ir, self.ir.form, [step, *later, None])
