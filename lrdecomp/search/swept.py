"""The whole box at once, by a sweep. If that is too large, only the points below a cutoff."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.intervals.integrality import round_bound, round_to_domains
from lrdecomp.bounds.intervals.propagation import Propagator
from lrdecomp.bounds.tables.by_sweep import BySweep, sweep_order
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.certificates.lifted_evidence import LiftedEvidence, ProofStep
from lrdecomp.errors import TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.search.boxes import list_own_facts, whole_box
from lrdecomp.search.trace import Workings
from lrdecomp.search.tuning import BOXES
from lrdecomp.selection.choices import stage_tree
from lrdecomp.selection.lazy_ir import LazyIR


class Swept:
    obstacle = run = None

    def __init__(self, task: Task, ir: LazyIR, time_limit: float) -> None:
        self._task, self._source, self._seconds = task, ir, BOXES.sweep_share * time_limit

    def begin(self, root: Branch) -> list[Box]:
        """Raises ``TooLargeError`` if no table fits."""
        self._lifted = lifted = self._source.for_sweep()
        if (order := sweep_order(lifted)) is None:
            raise TooLargeError("the tables would take too long")
        self._ir = CliqueTreeIR(lifted, stage_tree(lifted.graph, lifted.stages))
        self._way = BySweep(self._task, lifted, order)
        list_own_facts(whole := whole_box(lifted, None, Branch()), lifted)
        self._propagator = Propagator(whole.piece.facts)
        self._narrow(whole, [*lifted.ranges])
        try:
            best = self._way.bound(whole.copy(), self._seconds)[0]
        except TooLargeError:
            if (below := self._below_cutoffs(whole)) is None:
                raise
            best = below
        best.record(round_bound(best.piece))
        root.steps, best.branch = best.branch.steps, root
        return [best]

    def _narrow(self, box: Box, changed: list[str]) -> None:
        with self._task.control.phase("narrow"):
            box.record(self._propagator.run(box.piece, changed))
            box.record(round_to_domains(box.piece, self._propagator))

    def _below_cutoffs(self, whole: Box) -> Box | None:
        """Bisect between a cutoff that leaves no point, and one that leaves too many."""
        lifted, best, value = self._lifted, None, self._task.goal.value
        values = lifted.enclose_objective(whole.piece.ranges)
        values = values if lifted.sign == 1 else -values
        lower, upper = values.lower, values.upper if value is None else value
        for _ in range(BOXES.sweep_cutoffs):
            if self._way.work > BOXES.sweep_retries * self._seconds:
                break
            (box := whole.copy()).assume(cutoff := (lower + upper) / 2)
            self._narrow(box, [])
            before, upper = upper, cutoff
            with contextlib.suppress(TooLargeError):
                best = self._way.bound(box, self._seconds - self._way.work)[0]
                if best.bound <= cutoff:
                    break
                lower, upper = cutoff, before
        return best

    def advance(self, leaf: Box) -> list[Box]:
        return [leaf]

    def tally(self, step: ProofStep) -> dict[str, int]:
        return {}

    def evidence(self, steps: Sequence[ProofStep | None], splits: int) -> LiftedEvidence:
        return LiftedEvidence(self._lifted, self._ir, None, steps)

    def workings(self, steps: Sequence[ProofStep | None]) -> Workings:
        return Workings(self._ir)
