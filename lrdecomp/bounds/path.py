"""The other kind of piece: cells for each stage of a chain, and ranges for its states."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Booleans, Floats
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.exact.integers import bit_lengths
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.chain_points import ChainPoints
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut
from lrdecomp.proofs.frozen.chain.chain_proof import ChainStep
from lrdecomp.proofs.frozen.chain.pairs import Pairs
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.steering.goal import CUTOFF_SHARE

HUGE = 1e50
"""Floats are kept below this, so that no product of a few overflows."""
SOLVER_SHARE = Fraction(1, 20)
"""The share of the tolerance that one solve, or the cells around the best point, may leave."""
_DROPPED_SHARE = Fraction(1, 50)
"""The share of the tolerance that all the entries left out of the states may cost ..."""
_DROPPED_GAP_SHARE = Fraction(1, 1000)
"""... or this share of the piece's gap, while that is more."""
_HINTS, _HINT_PERIOD = 8, 32
"""After so many hints at a better point have been in vain, only one in so many is taken."""
_POINT_BITS = 4
"""A range this few bits wide is a point that has been rounded."""


class PathPiece(NamedTuple):
    piece: ChainPiece
    branch: Branch
    note: object = None
    """What the way that last bounded it would like to know next time."""
    is_settled: bool = False
    """Whether nothing is to be gained from it."""
    is_whole: bool = True
    """Whether no split lies above it."""
    level: Fraction | None = None
    """If the chain stands for a ratio, the most that it proves."""

    @property
    def bound(self) -> Fraction:
        return self.piece.bound if self.level is None else min(self.piece.bound, self.level)

    @property
    def ceiling(self) -> Bound:
        return self.bound if self.is_settled or self.bound == self.level else math.inf

    @property
    def gap(self) -> int:
        """The width of the objective's range, in the fixed point of the last state."""
        return int(self.piece.high[-1, 0] - self.piece.low[-1, 0])

    def copy(self) -> PathPiece:
        return self._replace(branch=Branch())

    def take(self, step: ChainStep) -> list[PathPiece]:
        """The pieces that are left after a step."""
        if isinstance(step, Cut) and not len(step.cells):
            return [self]
        return self.record(step, step.apply(self.piece))

    def split(self, step: ChainStep) -> list[PathPiece]:
        return self._replace(is_whole=False).take(step)

    def record(self, step: ChainStep | Pairs, pieces: list[ChainPiece | None]) -> list[PathPiece]:
        """``take``, where ``pieces`` is what the step's rule has already given."""
        left = [self._replace(piece=p, branch=Branch()) for p in pieces if p is not None]
        self.branch.steps, self.branch.following = [step], [part.branch for part in left]
        self.branch.is_void = not left
        return left


class Aim:
    """The goal, in the fixed point of a chain's last state.

    This chain leaves the constraints out. So its bound can rise only to its own best value, which
    is the problem's too if that point is feasible.
    """

    pulls: Floats | None = None
    """If the chain carries constraints, the most that each may be worth in the objective."""

    def __init__(
        self,
        task: Task,
        points: ChainPoints,
        unit: Fraction,
        size: Fraction,
        judge: LiftedProblem | None,
    ) -> None:
        """``size`` is nearly the chain's largest magnitude. Without a ``judge``, every point of
        the box is feasible."""
        self.task, self.points, self.unit, self._size, self._judge = task, points, unit, size, judge
        self.is_feasible, self._in_vain = self._offer(), 0

    @property
    def value(self) -> Fraction:
        known = self.task.goal.value
        return self.points.value if known is None else min(known, self.points.value)

    @property
    def tolerance(self) -> int:
        """The gap that is small enough."""
        return max(int(self.task.goal.allowance(self.value, self._size) / self.unit), 1)

    @property
    def cutoff(self) -> int:
        return int(self.value / self.unit - CUTOFF_SHARE * self.tolerance)

    def is_met_by(self, bound: Bound) -> bool:
        return bound >= self.value - self.tolerance * self.unit

    def hint(self, places: Floats) -> None:
        """``try_from``, unless that has had its share."""
        self._in_vain += 1
        if self._in_vain <= _HINTS or not self._in_vain % _HINT_PERIOD:
            self.try_from(places)

    def try_from(self, places: Floats) -> None:
        before = self.points.value
        with self.task.control.phase("point"):
            self.points.try_from(places)
            if self.points.value < before:
                self.is_feasible, self._in_vain = self._offer(), 0

    def focus(self, rise: Fraction) -> tuple[Floats, Floats] | None:
        """The best point's places, and how far each must move for curvature to add ``rise``."""
        return self.points.places, self.points.reaches(rise)

    def _offer(self) -> bool:
        points, incumbent = self.points, self.task.goal.incumbent
        if self._judge is not None:
            return incumbent.offer_if_feasible(points.x, self._judge)
        incumbent.offer(points.x, points.value)
        return True

    def is_left_whole(self, leaf: PathPiece) -> bool:
        """Cuts and splits serve only the next bound, which may not be needed or have no time."""
        return leaf.gap < (1 - CUTOFF_SHARE) * self.tolerance or self.task.control.stop()

    def negligible(self, leaf: PathPiece) -> int:
        """What one entry of one state may cost, if it is left out."""
        chain = leaf.piece.framed.chain
        gap = min(leaf.gap, self.value / self.unit - leaf.piece.low[-1, 0])
        allowed = max(_DROPPED_SHARE * self.tolerance, _DROPPED_GAP_SHARE * gap)
        return int(allowed / (chain.n * chain.rank))


class DistantAim(Aim):
    """What a worker knows of an aim. A hint is an errand, on which the true aim is called."""

    def __init__(self, aim: Aim) -> None:
        self.task, self.unit, self.pulls = aim.task, aim.unit, aim.pulls
        self._size, self._value = aim._size, aim.value

    @property
    def value(self) -> Fraction:
        return self._value

    def hint(self, places: Floats) -> None:
        self.task.errands.append(partial(self.hint, places))

    def try_from(self, places: Floats) -> None:
        self.task.errands.append(partial(self.try_from, places))


def influential(piece: ChainPiece, negligible: int, pulls: Floats | None) -> Booleans:
    """The entries of inner states whose ranges can move the last by more than ``negligible``."""
    cells = piece.cells
    sizes = np.abs(to_floats(cells.controls, piece.framed.bits)).max(axis=1).clip(max=HUGE)
    with np.errstate(divide="ignore"):
        logs = np.log2(np.maximum.reduceat(sizes, cells.starts[:-1]))
    effects = np.full(piece.low.shape, -np.inf)
    effects[-1, 0] = 0
    for i in range(len(logs) - 1, 0, -1):
        effects[i] = np.logaddexp2.reduce(logs[i] + effects[i + 1], axis=1)
        if pulls is not None and i == len(logs) - 1:
            effects[i, 1:] = effects[i, 0] + np.log2(pulls[1:].clip(min=1 / HUGE))
    radii = bit_lengths(piece.box[1])
    return ((effects + radii > negligible.bit_length()) & (radii > _POINT_BITS))[1:-1]
