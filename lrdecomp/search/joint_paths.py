"""Branch and bound on a path of stages that carry the constraints too, or stand for a ratio."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cells.by_cells import ByCells
from lrdecomp.bounds.counts.by_counts import ByCounts
from lrdecomp.bounds.cuts import first_cuts, spread
from lrdecomp.bounds.intervals.on_paths import PathIntervals
from lrdecomp.bounds.joint_aim import AtomAim, JointAim
from lrdecomp.bounds.path import Aim, PathPiece
from lrdecomp.bounds.way import Branch, Task, Way
from lrdecomp.certificates.chain_evidence import ChainEvidence
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.notation import decode_number
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.budget_beam import budget_starts
from lrdecomp.points.samples import Samples, sample
from lrdecomp.points.tuning import POINTS
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain import Chain, FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import whole
from lrdecomp.proofs.frozen.chain.chain_proof import ChainStep
from lrdecomp.proofs.frozen.chain.enclosed import Enclosed
from lrdecomp.proofs.frozen.chain.intervals import Backwards
from lrdecomp.proofs.frozen.chain.joint_chain import joint_chain
from lrdecomp.proofs.frozen.chain.joint_proof import feasible_part
from lrdecomp.relaxation.backend import Backend
from lrdecomp.search.frames import (
    comoving_frame,
    last_spreads,
    principal_frame,
    rough_enclosure,
    typical_frame,
)
from lrdecomp.search.memory import check_room
from lrdecomp.search.paths import Paths
from lrdecomp.search.start import BITS, Start, turned
from lrdecomp.search.trail import Trail
from lrdecomp.search.tuning import BOXES, FRAMES
from lrdecomp.selection.joint import is_coupled
from lrdecomp.selection.lazy_ir import LazyIR, TreeSize
from lrdecomp.steering.goal import Goal

_MANY_LEFT = 0.8
"""A round of enclosures that leaves this share of the cells is the last."""


def is_fitted(ir: LazyIR) -> bool:
    """Whether the objective is like a fitted model or a table, which boxes bound poorly. They do
    well on short formulas, and on products of a low degree. With functions: whether it has
    many variables, and a product, a function or a constraint ties most of them together, and
    its states are short."""
    if ir.tensor is None and ir.lifted.has_functions:
        is_long = len(ir.variables) >= BOXES.long_with_functions and is_coupled(ir.lifted)
        return is_long and ir.joint is not None and 2 * ir.joint.chain.rank <= len(ir.variables)
    if ir.form is not None and len(ir.variables) < BOXES.long_chain:
        return False
    if (chain := ir.chain) is None:
        return ir.form is None
    return not chain.is_diagonal or ir.is_discrete or chain.degrees.max() > BOXES.low_degree


def _framed(chain: Chain) -> FramedChain:
    stored = FramedChain(chain, typical_frame(chain), BITS + FRAMES.joint_bits)
    framed = turned(stored, principal_frame(stored, last_spreads(stored))) or stored
    if other := turned(framed, comoving_frame(framed)):
        framed = min(framed, other, key=lambda each: rough_enclosure(each).width)
    if chain.atoms is None:
        return framed
    gain = rough_enclosure(framed).width * FRAMES.clearly_tighter
    return framed if gain < rough_enclosure(stored).width else stored  # states keep their signs


def _saved_level(goal: Goal, trail: Trail | None) -> Fraction | None:
    """Unless the best point has passed it, or it is too low to close the gap."""
    if trail is None or "level" not in trail.proof or goal.value is None:
        return None
    level = decode_number(trail.proof["level"], "level")
    return level if level <= goal.value and goal.gap_above(level) <= goal.tol else None


class JointPaths(Paths):
    """A ratio is bounded at the level of the best point. A better point makes that stale."""

    def __init__(
        self,
        task: Task,
        ir: LazyIR,
        backend: Backend,
        must_solve: bool,
        only_cells: bool,
        trail: Trail | None = None,
    ) -> None:
        assert ir.joint is not None
        chain, self._freed, is_ratio, self._lifted = ir.joint
        if is_ratio:
            assert task.goal.enclosure is not None
            cutoff = _saved_level(task.goal, trail) or task.goal.cutoff
            self._level = task.goal.enclosure.upper if cutoff is None else cutoff
            chain = joint_chain(self._lifted, self._freed, self._level)
        super().__init__(task, ir, backend, must_solve, only_cells, chain)
        self._counts: ByCounts | None = None
        self._outer = len(ir.variables) + np.arange(len(self._freed))
        functions = (d for d in self._lifted.definitions if isinstance(d, Applied))
        self._is_partial = not all(d.is_defined(self._lifted.ranges) for d in functions)

    @property
    def leads(self) -> bool:
        return is_fitted(self._ir)

    def begin(self, root: Branch) -> list[PathPiece]:
        task, chain, control = self._task, self._chain, self._task.control
        if chain.n == len(self._ir.variables):  # nothing is constrained
            return super().begin(root)
        with control.phase("ir"):
            check_room(chain)
            TreeSize.of(self._ir)
            if self._saved is None:
                self._framed, self._first = _framed(chain), first_cuts(chain)
            framed = self._framed
        with control.phase("narrow"):
            piece, spreads = whole(framed, *self._first), last_spreads(framed)
            pulls = FRAMES.steepest_pull * spreads[0] / np.where(spreads > 0, spreads, np.inf)
            self.enclosure = piece.enclosure
            self.aim = aim = JointAim(task, framed, self._ir.lifted, piece.enclosure.upper, pulls)
        self.cells = ByCells(aim, self._ir, self._backend, PathPiece(piece, root))
        self._counts = None if self._only_cells else ByCounts(aim)
        if (feasible := feasible_part(piece)) is None:
            root.is_void = True
            return []
        with control.phase("point"):
            if chain.atoms is None or self._ir.is_constrained:
                self._look(aim)
        with control.phase("narrow"):
            leaf = PathPiece(feasible, root, level=self._level)
            self._intervals = PathIntervals(aim, leaf, False)
            return self._intervals.first(leaf)

    def _aim_of(self, begun: Start, judge: LiftedProblem | None) -> Aim:
        if self._chain.atoms is None:
            return super()._aim_of(begun, judge)
        piece, lifted = begun.piece, self._ir.lifted
        return AtomAim(
            self._task, piece.framed, lifted, piece.enclosure.upper, begun.points, begun.size
        )

    def prepared(self, leaf: PathPiece) -> tuple[list[PathPiece], list[PathPiece]]:
        """Atoms are enclosed for as long as that drops many cells."""
        if self._chain.atoms is None or not (leaf.is_whole or self._is_partial):
            return super().prepared(leaf)
        with self._task.control.phase("narrow"):
            left = leaf.take(Enclosed()) if self._is_first else [leaf]
        left, worse = super().prepared(left[0]) if left else ([], [])
        with self._task.control.phase("narrow"):
            while left and not self._task.control.stop():
                (leaf,) = left[0].take(spread(self._chain, left[0].piece.cells, self._outer))
                left = leaf.take(Backwards(self._chain.n))
                left = left and left[0].take(Enclosed())
                if left and self._shares(left[0], leaf).min() > _MANY_LEFT:
                    break
        return left, worse

    def _shares(self, new: PathPiece, old: PathPiece) -> Floats:
        """Of the cells that are left: in all, and at each freed stage."""
        after, before = (np.diff(leaf.piece.cells.starts) for leaf in (new, old))
        return np.append(after.sum() / before.sum(), (after / before)[self._outer])

    def _look(self, aim: JointAim) -> None:
        """The first suffix is the mean stage, and each later one the best point of the last."""
        per_degree = 4 if self._chain.atoms is None else 1
        places, matrices = sample(
            self._chain, to_floats(self._framed.cores, self._framed.bits), per_degree
        )
        grid = Samples(places[:-1], matrices[:-1])
        suffix: Floats = grid.matrices.mean(axis=1)
        for _ in range(POINTS.budget_passes):
            with np.errstate(all="ignore"):
                starts, suffix = budget_starts(grid, suffix, self._task.control.stop)
            aim.try_from(np.vstack([starts, np.zeros(starts.shape[1])]))

    def _ways(self, leaf: PathPiece) -> list[Way[PathPiece]]:
        if self._counts and not self.must_solve and self._counts.cost(leaf) is not None:
            return [self._counts]
        return super()._ways(leaf)

    def lasting(self) -> list[object]:
        return [*super().lasting(), self._lifted]

    def evidence(self, steps: Sequence[ChainStep | None], splits: int) -> ChainEvidence:
        framed, ir = self._framed, self._ir
        parts = (framed.frame, framed.bits, self._first, steps, splits)
        return ChainEvidence(ir.subject, self._lifted, *parts, self._freed, self._level)
