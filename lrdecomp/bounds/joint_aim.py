"""The goal of a search on a chain that carries its constraints."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.path import Aim
from lrdecomp.bounds.way import Task
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.chain_points import ChainPoints
from lrdecomp.points.samples import on_axes
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.lifted.piece import Bound

_BASIN = 1e-3
"""A start this near an earlier one, in the scaled variables, is not polished again."""


class JointAim(Aim):
    """Its points are the solve's own, which are feasible. There may be none yet."""

    def __init__(
        self,
        task: Task,
        framed: FramedChain,
        lifted: LiftedProblem,
        top: Fraction,
        pulls: Floats | None,
    ) -> None:
        """No value is above ``top``."""
        self.task, self._chain, self._lifted, self.pulls = task, framed.chain, lifted, pulls
        self.unit, self._top, self._size = framed.objective(1), top, abs(top)
        self.is_feasible = True
        self._tried = np.zeros((0, len(lifted.originals)))

    @property
    def value(self) -> Fraction:
        """With no point, so high that it sets none aside."""
        known = self.task.goal.value
        return self._top + abs(self._top) + self.unit if known is None else known

    def is_met_by(self, bound: Bound) -> bool:
        return self.task.goal.infeasible or super().is_met_by(bound)

    def hint(self, places: Floats) -> None:
        self.task.look(partial(self.try_from, places))

    def try_from(self, places: Floats) -> None:
        """From places (stages, count), those that are not near an earlier one."""
        for column in on_axes(self._chain, places)[: self._tried.shape[1]].T:
            if (np.abs(self._tried - column).max(axis=1) > _BASIN).all():
                self._tried = np.vstack([self._tried, column])
                self._try(column)

    def _try(self, places: Floats) -> None:
        axes = self._chain.axes[: len(places)]
        positions = (
            place if axis.listed else (place + 1) / 2 * axis.last
            for axis, place in zip(axes, places.tolist(), strict=True)
        )
        values = (axis.value(round(p)) for axis, p in zip(axes, positions, strict=True))
        self.task.goal.incumbent.search.try_point(np.array([*map(float, values)]))

    def focus(self, rise: Fraction) -> tuple[Floats, Floats] | None:
        if (best := self.task.goal.incumbent.best) is None:
            return None
        places = np.ones(self._chain.n)
        for i, (axis, x) in enumerate(zip(self._chain.axes, best.x.tolist(), strict=False)):
            if not axis.listed:
                places[i] = 2 * (Fraction(x) - axis.span.lower) / axis.span.width - 1
        size = max(self._size, rise)
        return places, np.full(len(places), float(rise / size) ** 0.5)


class AtomAim(JointAim):
    """Of a chain with atoms and no constraint. Its own descents only propose points."""

    def __init__(
        self,
        task: Task,
        framed: FramedChain,
        lifted: LiftedProblem,
        top: Fraction,
        points: ChainPoints,
        size: Fraction,
    ) -> None:
        super().__init__(task, framed, lifted, top, None)
        self.points, self._size, self._in_vain = points, size, 0
        self._offer()

    hint, try_from, focus = Aim.hint, Aim.try_from, Aim.focus

    def _offer(self) -> bool:
        self._try(self.points.places)
        return True
