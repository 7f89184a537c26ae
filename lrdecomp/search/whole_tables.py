"""The whole box at once, by tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.intervals.integrality import round_to_domains
from lrdecomp.bounds.intervals.propagation import Propagator
from lrdecomp.bounds.tables.by_tables import ByTables, choose_tree
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.certificates.lifted_evidence import LiftedEvidence, ProofStep
from lrdecomp.errors import at
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.search.boxes import list_own_facts, whole_box
from lrdecomp.search.trace import Workings
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.table_trees import TABLES, table_trees
from lrdecomp.steering.control import Control


def plan_tables(
    ir: LazyIR, control: Control, time_limit: float | None, root: Branch
) -> tuple[Box, CliqueTreeIR, float]:
    """The narrowed box, its tree, and the work to allow. Raises if they plainly do not fit."""
    with control.phase("ir"):
        lifted, ordering = ir.for_tables()
    with control.phase("narrow"):
        list_own_facts(box := whole_box(lifted, None, root), lifted)
        propagator = Propagator(box.piece.facts)
        box.record(propagator.run(box.piece, lifted.ranges if ir.is_constrained else ()))
        box.record(round_to_domains(box.piece, propagator))
    with control.phase("plan"), at(TABLES):
        narrowed = dataclasses.replace(lifted, ranges=box.piece.ranges)
        tree, budget = choose_tree(narrowed, table_trees(narrowed, ordering), time_limit)
    return box, CliqueTreeIR(lifted, tree), budget


class WholeTables:
    """Its first bound is exact. Without a ``time_limit``, it may take any time."""

    obstacle = run = None

    def __init__(self, task: Task, ir: LazyIR, time_limit: float | None) -> None:
        self._task, self._source, self._time_limit = task, ir, time_limit

    def begin(self, root: Branch) -> list[Box]:
        box, self._ir, budget = plan_tables(
            self._source, self._task.control, self._time_limit, root
        )
        with at(TABLES):
            ByTables(self._task, self._ir).eliminate(box, budget)
        return [box]

    def advance(self, leaf: Box) -> list[Box]:
        return [leaf]

    def tally(self, step: ProofStep) -> dict[str, int]:
        return {}

    def evidence(self, steps: Sequence[ProofStep | None], splits: int) -> LiftedEvidence:
        return LiftedEvidence(self._ir.lifted, self._ir, None, steps)

    def workings(self, steps: Sequence[ProofStep | None]) -> Workings:
        return Workings(self._ir)
