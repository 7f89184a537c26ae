"""Best-first branch and bound on a chain. It chooses by counted work, never by the clock."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.chain_search.leaves import Leaf
from lrdecomp.chain_search.log_rounds import LONG_SUM, SHORTEST_SUM, first_parts, take_round
from lrdecomp.chain_search.mesh import EAGER, SPARING, Losses, around
from lrdecomp.chain_search.piece_program import PieceProgram, influential
from lrdecomp.chain_search.reading import Reading
from lrdecomp.chain_search.splits import Splitter
from lrdecomp.chain_search.start import Start
from lrdecomp.chain_search.term_boxes import is_in_range
from lrdecomp.chain_search.warm import WarmStart
from lrdecomp.chains.chain_piece import ChainPiece
from lrdecomp.chains.chain_program import ChainProgram, ChainSolution
from lrdecomp.chains.chain_steps import Backwards, Branch, Dual, Forwards, Norms, SplitState
from lrdecomp.chains.dual import by_dual
from lrdecomp.chains.logarithmic import logs_of
from lrdecomp.chains.lookback import DEPTH, MAX_LOOKBACK_WIDTH
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import NoRoomError
from lrdecomp.polynomials.interval import Interval, gap_floor

_CUTOFF_SHARE = Fraction(1, 10)
"""Points that improve on the best by less than this share of the tolerance are set aside."""
_SOLVER_SHARE = Fraction(1, 20)
"""The share of the tolerance that one solve, or the cells around the best point, may leave."""
_DROPPED_SHARE = Fraction(1, 50)
"""The share of the tolerance that all the entries left out of the states may cost ..."""
_DROPPED_GAP_SHARE = Fraction(1, 1000)
"""... or this share of the piece's gap, while that is more."""
_MESH_SHARE = 0.6
"""If the widths of cells explain this share of a gap, they are cut and nothing is split."""
_SHRINKAGE = 0.3
"""Nor is anything split if the ranges have just lost this many bits, on average."""
_FLAT = 1000
"""An entry that moves the objective by fewer tolerances is not worth looking back for."""
_OVERGROWN = 4
"""Norms are tried if the enclosure is this many times the best value."""
_FIRST_LOOKBACK, _LATER_LOOKBACK = 100_000_000, 10_000_000
"""The multiplications that looking back may take, on the whole domain and on each later piece."""
_LEAST_WIDTH = 4
"""A narrower beam gains too little for its overhead."""
_SPLITS_BY_LOGS = 8
"""Below so many splits, a piece that logarithms have not closed goes to the solver."""


class Solver(Protocol):
    def __call__(
        self, program: ChainProgram, start: ChainSolution | None, cutoff: float, tolerance: float
    ) -> ChainSolution:
        """Solve until the bound reaches ``cutoff``, or is known to within ``tolerance``."""


class _Open(NamedTuple):
    bound: int
    number: int
    leaf: Leaf
    warm: WarmStart | None
    log_splits: int | None
    """How often the bound by logarithms may still split it; None once the solver has it."""


class ChainSearch:
    """``bound`` is proved by the steps below ``root``, whenever ``advance`` is not running."""

    def __init__(
        self,
        begun: Start,
        tol: float,
        floor: Fraction | None,
        solve: Solver,
        timed: Callable[[str], AbstractContextManager[None]],
        stop: Callable[[], bool],
    ) -> None:
        self.points, self.root = begun.points, Branch()
        self.solves = self.rounds = self.splits = self.largest_block = 0
        """``rounds`` counts the bounds by logarithms, and ``splits`` their boxes too."""
        self.variances: Floats | None = None
        """Of each variable, under the last relaxation of the whole domain."""
        self.blocks: tuple[int, Integers] | None = None
        """Their size, and their number at each stage: in that relaxation, or else in the first."""
        self._tol, self._floor = Fraction(tol), gap_floor(begun.size) if floor is None else floor
        self._solve, self._timed, self._stop = solve, timed, stop
        self._chain, self._unit = begun.piece.framed.chain, begun.piece.framed.objective(1)
        self._open: list[_Open] = []
        self._numbers, self._settled = itertools.count(), math.inf

        leaf = Leaf(begun.piece, self.root)
        self._looks_back = not begun.is_diagonal and self._has_wide_states(leaf)
        overgrown = leaf.piece.enclosure.magnitude > _OVERGROWN * abs(self.points.value)
        if self._looks_back and overgrown:
            (leaf,) = leaf.take(Norms())
        if width := self._width(leaf.piece, _FIRST_LOOKBACK):
            (leaf,) = leaf.take(Forwards(width))
        self.enclosure = leaf.piece.enclosure | Interval.of(max(begun.size, self.points.value))
        self._first_radii = leaf.piece.box[1]
        is_sum = begun.is_diagonal and self._chain.n >= SHORTEST_SUM
        self._push([leaf], None, _SPLITS_BY_LOGS if is_sum else None)

    @property
    def bound(self) -> Fraction:
        return self._unit * int(min([self._settled, *(entry.bound for entry in self._open[:1])]))

    @property
    def is_closed(self) -> bool:
        return self.points.value - self.bound <= self._tolerance * self._unit

    @property
    def open_count(self) -> int:
        return len(self._open)

    def advance(self, must_solve: bool = False) -> None:
        """Bound the piece with the weakest bound once more, and narrow, cut or split it.

        If time or memory runs out, that piece is left as it was.
        """
        is_closed, weakest = self.is_closed, heapq.heappop(self._open)
        try:
            self._advance(weakest, must_solve, is_closed)
        except (TimeoutError, NoRoomError):
            weakest.leaf.branch.step, weakest.leaf.branch.following = None, []
            heapq.heappush(self._open, weakest)
            raise

    def _advance(self, weakest: _Open, must_solve: bool, is_closed: bool) -> None:
        """It leaves at most one leaf to bound, and opens its parts last of all."""
        _, _, leaf, warm, log_splits = weakest
        is_first = not self.solves + self.rounds
        checkpoint()
        with self._timed("narrow"):
            left = [leaf] if must_solve and is_closed else self._below_cutoff(leaf)
            if left and is_first:
                rise = _SOLVER_SHARE * self._tolerance * self._unit / self._chain.n
                ratio = _ratio(self._chain.n, by_logs=log_splits is not None)
                centre = (self.points.places, self.points.reaches(rise), ratio)
                left = left[0].take(around(self._chain, leaf.piece.cells, *centre))
        for leaf in left:
            if log_splits is None or must_solve:
                self._by_solver(leaf, warm)
            else:
                self._by_logs(leaf, log_splits)

    @property
    def _tolerance(self) -> int:
        """The gap that is small enough, in the fixed point of the last state."""
        return max(int(self._tol * max(abs(self.points.value), self._floor) / self._unit), 1)

    def _below_cutoff(self, leaf: Leaf) -> list[Leaf]:
        """Set aside what is no better than the best point."""
        cutoff = int(self.points.value / self._unit - _CUTOFF_SHARE * self._tolerance)
        if leaf.piece.low[-1, 0] >= cutoff:
            self._settle(leaf)
            return []
        if leaf.piece.high[-1, 0] > cutoff:
            leaf, worse = leaf.take(SplitState(self._chain.n, 0, cutoff))
            self._settle(worse)
        return [leaf]

    def _by_logs(self, leaf: Leaf, log_splits: int) -> None:
        one, is_first = 1 << leaf.piece.framed.bits, not self.rounds
        with self._timed("assemble"):
            logs = logs_of(leaf.piece)
            if logs is not None and is_first and self._chain.n < LONG_SUM:
                (leaf,) = leaf.take(first_parts(leaf))
                logs = logs_of(leaf.piece)
        if logs is None or not is_in_range(logs):
            self._by_solver(leaf, None)
            return
        expected = leaf.gap / one / (self._chain.n if is_first else 8)
        with self._timed("logarithms"):
            done = take_round(leaf, logs, expected, self._tolerance / one / 100, self._stop)
        self.rounds += 1
        self.splits += len(done.found.boxes.cuts)
        for narrowed in done.left:
            with self._timed("point"):
                self.points.try_from(done.places)
            with self._timed("narrow"):
                if self._is_left_whole(narrowed):
                    self._push([narrowed], None, log_splits)
                elif 2 * narrowed.gap < leaf.gap:
                    self._push(narrowed.take(done.cuts(narrowed)), None, log_splits)
                elif log_splits and not (is_first or done.found.is_cut_short):
                    self.splits += 1
                    self._push(done.split(narrowed), None, log_splits - 1)
                else:
                    self._push([narrowed], None, None)

    def _by_solver(self, leaf: Leaf, warm: WarmStart | None) -> None:
        with self._timed("narrow"):
            left = leaf.take(Backwards(self._chain.n))
            width = self._width(leaf.piece, _LATER_LOOKBACK) if self.solves else 0
            left = [part for narrowed in left for part in narrowed.take(Forwards(width))]
        if not left:
            return
        with self._timed("assemble"):
            piece = left[0].piece
            relaxed = PieceProgram(piece, influential(piece, self._negligible(left[0])))
            start = warm.carried(relaxed) if warm else None
            centre, radius = (ends[-1, 0] for ends in piece.box)
            slack = float(min(_SOLVER_SHARE * self._tolerance / radius, 1))
            program, top = relaxed.program, (piece.high[-1, 0] - centre) / radius
        with self._timed("solver"):
            solution = relaxed.completed(self._solve(program, start, top + slack, slack))
        with self._timed("certify"):
            functions = relaxed.value_functions(solution)
            left = left[0].record(Dual(functions), [by_dual(piece, functions, relaxed.scaled)])
        self.solves += 1
        self.largest_block = max(self.largest_block, program.controls.shape[1])
        reading = Reading(relaxed, solution)
        if not self.splits:
            self.variances = reading.variances
        if not self.splits or self.blocks is None:
            self.blocks = program.controls.shape[1], np.diff(program.starts)
        for narrowed in left:
            with self._timed("point"):
                self.points.try_from(reading.places())
            with self._timed("narrow"):
                is_whole = self._is_left_whole(narrowed)
                parts = [narrowed] if is_whole else self._divided(narrowed, reading)
                self._push(parts, WarmStart(reading), None)

    def _is_left_whole(self, leaf: Leaf) -> bool:
        """Cuts and splits serve only the next bound, which may not be needed or have no time."""
        return leaf.gap < (1 - _CUTOFF_SHARE) * self._tolerance or self._stop()

    def _divided(self, leaf: Leaf, reading: Reading) -> list[Leaf]:
        """What follows a solve that left a gap: finer cells, or a split."""
        gap, losses = (leaf.gap + 1) / reading.relaxed.piece.box[1][-1, 0], Losses(reading)
        by_mesh = losses.total > _MESH_SHARE * gap
        cuts = losses.cuts(leaf.piece.cells, gap, EAGER if by_mesh else SPARING)
        (leaf,) = leaf.take(cuts)
        if (by_mesh and len(cuts.cells)) or reading.relaxed.shrinkage(leaf.piece) > _SHRINKAGE:
            return [leaf]
        splitter = Splitter(reading)
        choice = splitter.choose(leaf.piece, self._first_radii)
        if choice is None:
            self._settle(leaf)
            return []
        self.splits += 1
        if isinstance(choice, SplitState):
            sides = leaf.take(choice)
            return [part for side in sides for part in side.take(Backwards(choice.boundary))]
        (leaf,) = leaf.take(splitter.preparation(leaf.piece, choice))
        return leaf.take(splitter.halves(leaf.piece, choice))

    def _negligible(self, leaf: Leaf) -> int:
        """What one entry of one state may cost, if it is left out."""
        gap = min(leaf.gap, self.points.value / self._unit - leaf.piece.low[-1, 0])
        allowed = max(_DROPPED_SHARE * self._tolerance, _DROPPED_GAP_SHARE * gap)
        return int(allowed / (self._chain.n * self._chain.rank))

    def _has_wide_states(self, leaf: Leaf) -> bool:
        """Whether a state has several entries that matter. On one, intervals are exact."""
        negligible = min(self._negligible(leaf), _FLAT * self._tolerance)
        return bool(np.any(influential(leaf.piece, negligible).sum(axis=1) > 1))

    def _width(self, piece: ChainPiece, budget: int) -> int:
        rank, depth = self._chain.rank, min(DEPTH, self._chain.n / 2)
        each = int(piece.cells.distinct.sum()) * 2 * rank * (rank + 1) ** 2 * depth
        width = min(int(budget / each), MAX_LOOKBACK_WIDTH)
        return width if self._looks_back and width >= _LEAST_WIDTH else 0

    def _push(self, leaves: list[Leaf], warm: WarmStart | None, log_splits: int | None) -> None:
        for leaf in leaves:
            entry = _Open(leaf.piece.low[-1, 0], next(self._numbers), leaf, warm, log_splits)
            heapq.heappush(self._open, entry)

    def _settle(self, leaf: Leaf) -> None:
        self._settled = min(self._settled, leaf.piece.low[-1, 0])


def _ratio(n: int, by_logs: bool) -> float:
    """Of the widths of neighbouring cells around the best point, as measured on ``opposed``.

    It may grow with the length of the chain, since one stage then matters less to the next state.
    """
    return max(4, min(n / 64, 16) if by_logs else n / 4)
