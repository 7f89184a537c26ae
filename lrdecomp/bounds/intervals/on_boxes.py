"""Narrowing a box: by its facts, by the products in its objective, and to its domains."""

from __future__ import annotations

from functools import partial

import numpy as np

from lrdecomp.bounds.box import Box
from lrdecomp.bounds.intervals.integrality import round_to_domains
from lrdecomp.bounds.intervals.propagation import Propagator
from lrdecomp.bounds.intervals.tangents import ProductBounds
from lrdecomp.bounds.way import Task
from lrdecomp.proofs.lifted.steps import take_step

NARROWING_COST = 5e-4
"""In seconds for each variable: of narrowing a piece, and of assembling its program after that."""


class BoxIntervals:
    def __init__(self, task: Task, whole: Box) -> None:
        self._task = task
        self._propagator = Propagator(whole.piece.facts)
        self._products = ProductBounds(whole.piece)

    def lasting(self) -> list[object]:
        return [self._propagator, self._products]

    def cost(self, leaf: Box) -> float | None:
        return None if leaf.changed == [] else NARROWING_COST * len(leaf.piece.ranges)

    def bound(self, leaf: Box) -> list[Box]:
        task, piece, propagator = self._task, leaf.piece, self._propagator
        with task.control.phase("narrow"):
            leaf.assume(task.goal.cutoff)
            leaf.record(propagator.run(piece, leaf.changed))
            if steps := self._products.run(piece):
                leaf.record(steps + propagator.run(piece, [step["variable"] for step in steps]))
            leaf.record(round_to_domains(piece, propagator))
            before = piece.bound
            take_step(piece, step := {"kind": "objective"})
            leaf.record([step] * (piece.bound > before))
        for peaks in self._products.peaks if leaf.changed is None else ():
            search = task.goal.incumbent.search
            x = [float(peaks.get(v, piece.ranges[v].lower)) for v in search.lifted.originals]
            task.look(partial(search.try_point, np.array(x)))
        leaf.changed = []
        return [leaf]
