"""Branch and bound on boxes, below one relaxation of the whole box."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.intervals.integrality import has_lost_values, round_bound
from lrdecomp.bounds.intervals.on_boxes import NARROWING_COST, BoxIntervals
from lrdecomp.bounds.linear.by_programs import FIRST_COST, LINEAR, ByPrograms
from lrdecomp.bounds.moments.by_moments import ByMoments
from lrdecomp.bounds.moments.ladder import Rung
from lrdecomp.bounds.moments.runner import Outcome
from lrdecomp.bounds.tables.by_sweep import BySweep, sweep_order
from lrdecomp.bounds.tables.by_tables import ByTables
from lrdecomp.bounds.way import Branch, Task, Way
from lrdecomp.certificates.lifted_evidence import LiftedEvidence, ProofStep, size_of
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import list_facts
from lrdecomp.expressions.form import Sum
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.discrete_search import RoundingSearch
from lrdecomp.proofs.lifted.piece import Lifting, Piece
from lrdecomp.relaxation.marginals import marginals
from lrdecomp.search.choice import Chooser
from lrdecomp.search.patience import Patience
from lrdecomp.search.trace import Workings
from lrdecomp.search.trail import Trail
from lrdecomp.search.tuning import BOXES


def whole_box(lifted: LiftedProblem, form: Sum | None, root: Branch) -> Box:
    """Its facts are left for ``list_own_facts``, since one relaxation may be all that it needs."""
    lifting = Lifting(lifted.sign, lifted.definitions, lifted.objective, form, (), lifted.domains)
    return Box(Piece(lifting, dict(lifted.ranges), ()), lifted.ranges, branch=root)


def list_own_facts(box: Box, lifted: LiftedProblem) -> None:
    if not box.piece.facts:
        box.piece.facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)


def hides_functions(lifted: LiftedProblem) -> bool:
    """Whether a function of the variables is taken, of which moments know only the range."""
    varying = set(lifted.originals)
    for d in lifted.definitions if lifted.has_functions else ():
        varying.update(() if varying.isdisjoint(d.inputs) else [d.variable])
    return any(isinstance(d, Applied) and d.variable in varying for d in lifted.definitions)


def starts_linear(rung: Rung) -> bool:
    """Whether linear programs should go before this relaxation, as it costs as much as many."""
    each = FIRST_COST + NARROWING_COST * len(rung.plan.ir.lifted.ranges)
    is_wide = rung.cost.largest_block > BOXES.small_block
    is_dear = not rung.fits or (is_wide and rung.estimate.seconds > BOXES.linear_pieces * each)
    is_dear &= not rung.leads
    return (is_dear or hides_functions(rung.plan.ir.lifted)) and ByPrograms.applies(rung.plan.ir)


def saved_block(trail: Trail | None) -> int | None:
    """The largest block of the relaxation below which a saved search ran: 0 for linear programs.
    None if it was no such search."""
    if trail is None or not isinstance(trail.first, Piece):
        return None
    kinds = {step["kind"] for step in trail.proof["steps"]}
    if "level" in kinds:  # its pieces bound another objective
        return None
    if layouts := trail.first.lifting.layouts:
        blocks = (block for node in layouts[0] for block in node.family.blocks)
        return max((len(block.pattern) for block in blocks), default=None)
    return 0 if kinds & {"linear", "split"} else None


class Boxes:
    """Work is counted in predicted seconds."""

    def __init__(
        self, task: Task, rung: Rung, form: Sum | None, is_linear: bool, trusts_value: bool = True
    ) -> None:
        """If it ``is_linear``, the relaxation is too dear, and is never solved."""
        self._task, self.rung, self._form, self._trusts_value = task, rung, form, trusts_value
        self._ir, self.is_linear, self.run = rung.plan.ir, is_linear, LINEAR if is_linear else None
        self.outcome = Outcome(None, "solved")
        """Of the relaxation of the whole box."""
        self._narrowing = NARROWING_COST * len(self._ir.lifted.ranges)
        self.work_each = (FIRST_COST if is_linear else rung.estimate.seconds) + self._narrowing
        self.has_started = False
        self.goes_first = False
        """Whether relaxing the whole box again would be a waste: the first relaxation found one
        point, and the gap is rounding; or narrowing has left few values."""
        self._is_tight = self._is_stuck = False
        self._moments = ByMoments(task, rung)
        self._tables = _tables_for(task, self._ir)
        self._linear: ByPrograms | None = None
        self._linear_patience, self._conic_patience = Patience(), Patience()

    @property
    def obstacle(self) -> str | None:
        stuck = "the ranges are as narrow as doubles allow; accept a larger tol"
        return stuck if self._is_stuck else self._moments.obstacle

    @property
    def work(self) -> float:
        return self._conic_work + self._linear_work + (self._tables.work if self._tables else 0)

    @property
    def _conic_work(self) -> float:
        return self._moments.calls * self.work_each

    @property
    def _linear_work(self) -> float:
        linear = self._linear
        return 0.0 if linear is None else linear.work + linear.calls * self._narrowing

    def begin(self, root: Branch) -> list[Box]:
        whole = self._whole(root)
        if not self.is_linear:
            self.outcome = self._moments.first(whole, self._trusts_value)
        return [whole]

    def resume(self, root: Branch, trail: Trail) -> list[Box] | None:
        goal, ranges = self._task.goal, self._ir.lifted.ranges
        if (block := saved_block(trail)) is None or self.is_linear != (block == 0):
            return None
        opening = self.evidence([], 0).proof()
        ceiling = min(piece.cutoff for piece in trail.ends)
        if not trail.begins_like(opening) or goal.gap_above(ceiling) > goal.tol:
            return None
        list_own_facts(whole := self._whole(Branch()), self._ir.lifted)
        self._prepare(whole)
        self._linear = ByPrograms(self._task, whole) if ByPrograms.applies(self._ir) else None
        self.has_started = True

        def leaf(own: Piece, branch: Branch) -> Box:
            proved = {name: own.ranges[name] for name in ranges}
            facts = [own.facts[0], *whole.piece.facts[1:]]  # the first is its cutoff
            piece = Piece(whole.piece.lifting, proved, facts, own.bound, own.cutoff)
            return Box(piece, {}, branch=branch, changed=[*proved])

        return [leaf(*end) for end in trail.leaves(root, skipped=len(opening["steps"]))]

    def foreseen(self, leaf: Box) -> Branch:
        is_next = self.has_started and leaf.solved_on and not _has_shrunk(leaf)
        if not is_next or self._task.goal.is_sharp(leaf.bound):
            return leaf.branch
        own = leaf.copy()
        if chosen := self._chooser.split(own.piece.ranges, own.found, own.solved_on):
            own.split(*chosen)
        return own.branch

    def _prepare(self, whole: Box) -> None:
        self._root, self._chooser = whole.piece, Chooser(self._ir.lifted)
        self._intervals = BoxIntervals(self._task, whole)

    def _whole(self, root: Branch) -> Box:
        return whole_box(self._ir.lifted, self._form, root)

    def advance(self, leaf: Box) -> list[Box]:
        parts = [leaf]
        if not self.has_started:
            self._start(leaf)
        elif not leaf.solved_on:
            self._try(self._intervals, leaf)
            self._solve(leaf)
        elif _has_shrunk(leaf):
            self._solve(leaf)
        elif not self._settle(leaf):
            parts = self._split(leaf)
        for part in parts:
            part.record(round_bound(part.piece))
        return parts

    def _start(self, whole: Box) -> None:
        task, lifted, relaxed = self._task, self._ir.lifted, self.outcome.relaxed
        with task.control.phase("narrow"):
            list_own_facts(whole, lifted)
            if relaxed is not None:
                whole.found = marginals(relaxed.dual.program, relaxed.moments)
            self._is_tight = relaxed is not None and whole.is_point
            self._prepare(whole)
            self._try(self._intervals, whole)
            self.goes_first = self._is_tight or has_lost_values(lifted, whole.piece)
            if relaxed is not None:
                self._moments.narrow(whole, relaxed.dual)
                self._try(self._intervals, whole)
            self._linear = ByPrograms(task, whole) if ByPrograms.applies(self._ir) else None
        if not self._is_tight:
            self._try(self._linear, whole)
        self.has_started = True

    def _try(self, way: Way[Box] | None, box: Box) -> bool:
        """If it can take the piece and there is time. Intervals then pass on what it narrowed."""
        is_late = way is not self._intervals and self._task.control.stop()
        if way is None or is_late or way.cost(box) is None:
            return False
        way.bound(box)
        if box.changed:
            self._intervals.bound(box)
        return True

    def _settle(self, box: Box) -> bool:
        """Whether a piece with few values left is closed without a split."""
        is_closed, ranges, lifted = self._task.goal.is_sharp, box.piece.ranges, self._ir.lifted
        if not lifted.domains:
            return False
        was_closed, cost = is_closed(box.bound), self._tables.cost(box) if self._tables else None
        worth = min(BOXES.tables_worth * self.work_each, BOXES.longest_tables)
        if self._tables and cost is not None and cost <= worth:
            with contextlib.suppress(TooLargeError):
                self._tables.bound(box)
        elif cost is None and all(ranges[name].is_point for name in lifted.domains):
            search = self._task.goal.incumbent.search  # no split need come to find its point
            assert isinstance(search, RoundingSearch)
            middles = (float((ranges[v].lower + ranges[v].upper) / 2) for v in lifted.originals)
            with self._task.control.phase("point"):
                search.try_assignment(np.array([*middles]))
        return is_closed(box.bound) and not was_closed

    def _split(self, box: Box) -> list[Box]:
        if (chosen := self._chooser.split(box.piece.ranges, box.found, box.solved_on)) is None:
            self._is_stuck = True
            return [box]
        halves = box.split(*chosen)
        for half in halves:
            self._try(self._intervals, half)
            self._solve(half)
        if all(half.bound > box.bound for half in halves):
            box.drop_spare()
        return halves

    def _solve(self, box: Box) -> None:
        """By the linear relaxation, and by the conic one once the ranges have settled."""
        goal, before, spent = self._task.goal, box.bound, self._linear_work
        box.solved_on, box.found = dict(box.piece.ranges), {}
        is_due = self._linear_patience.is_due(0, self._conic_work) or self.is_linear
        is_due &= self._moments.calls > 0 or not self._is_tight  # rounding needs only a smaller box
        is_linear = is_due and self._try(self._linear, box) and bool(box.found)
        narrowed, helped = is_linear and _has_shrunk(box, BOXES.narrowed), False
        if box.bound > before:
            box.drop_spare()
        is_dear = not self._conic_patience.is_due(self.work_each, self._linear_work)
        waits = self.is_linear or (is_linear and (is_dear or _has_shrunk(box)))
        gap, linear = goal.gap_above(box.bound), (box.solved_on, box.found)
        if not waits and self._try(self._moments, box):
            helped = goal.is_sharp(box.bound) or goal.gap_above(box.bound) < (1 - BOXES.helps) * gap
            self._conic_patience.report(self.work_each, helped)
            if is_linear and not helped:
                box.solved_on, box.found = linear
        if is_due:
            has_helped = narrowed or (not helped and (is_linear or goal.is_sharp(box.bound)))
            self._linear_patience.report(self._linear_work - spent, has_helped)

    def divisible_work(self) -> float:
        return self.work if self.has_started else 0.0

    def lasting(self) -> list[object]:
        ways = [*self._intervals.lasting(), *(self._linear.lasting() if self._linear else ())]
        problem = self._ir, self._ir.lifted, self._form, self._root.lifting, *self._root.facts[1:]
        return [self.rung, self.rung.backend, self._chooser, *problem, *ways]

    def substitutes(self) -> list[tuple[object, object]]:
        return [(self.outcome, None), (self._root, None)]

    def absorb(self, before: Boxes, after: Boxes) -> None:
        self._moments.absorb(before._moments, after._moments)
        self._linear_patience.absorb(before._linear_patience, after._linear_patience)
        self._conic_patience.absorb(before._conic_patience, after._conic_patience)
        if self._linear and before._linear and after._linear:
            self._linear.absorb(before._linear, after._linear)
        if self._tables and before._tables and after._tables:
            self._tables.work += after._tables.work - before._tables.work

    def tally(self, step: ProofStep) -> dict[str, int]:
        is_split = step["kind"] == "split"
        return {"bytes": size_of(step), "splits": is_split, "narrowings": "ranges" in step}

    def evidence(self, steps: Sequence[ProofStep | None], splits: int) -> LiftedEvidence:
        return LiftedEvidence(self._ir.lifted, self._ir, self._form, steps, splits)

    def workings(self, steps: Sequence[ProofStep | None]) -> Workings:
        splits = Counter(step["variable"] for step in steps if step and step["kind"] == "split")
        return Workings(self._ir, self.outcome.relaxed, dict(splits))


def _tables_for(task: Task, ir: CliqueTreeIR) -> ByTables | BySweep | None:
    if ir.lifted.has_functions:
        return BySweep(task, ir.lifted, order) if (order := sweep_order(ir.lifted)) else None
    return ByTables(task, ir) if ir.lifted.domains else None


def _has_shrunk(box: Box, share: float = BOXES.shrunk) -> bool:
    ranges, before = box.piece.ranges, box.solved_on
    logarithms = [
        math.log(max(ranges[name].width / before[name].width, BOXES.least_share))
        for name in box.found
    ]
    return sum(logarithms) < math.log(share) * len(logarithms)
