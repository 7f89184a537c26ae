"""Branch and bound on a path of stages, with the constraints left out."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from lrdecomp.bounds.cells.by_cells import ByCells
from lrdecomp.bounds.cuts import around, ratio_of_widths
from lrdecomp.bounds.intervals.on_paths import PathIntervals
from lrdecomp.bounds.logarithms.by_logarithms import ByLogarithms
from lrdecomp.bounds.logarithms.log_rounds import first_mesh
from lrdecomp.bounds.norms.by_norms import ByNorms
from lrdecomp.bounds.path import SOLVER_SHARE, Aim, DistantAim, PathPiece
from lrdecomp.bounds.undercuts import without_undercuts
from lrdecomp.bounds.way import Branch, Task, Way
from lrdecomp.certificates.chain_evidence import ChainEvidence, bytes_of
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.proofs.frozen.chain.chain import Chain
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut, SplitCells, SplitState
from lrdecomp.proofs.frozen.chain.chain_proof import ChainStep
from lrdecomp.proofs.frozen.chain.dual import Dual
from lrdecomp.proofs.frozen.chain.logarithmic import Products
from lrdecomp.relaxation.backend import Backend
from lrdecomp.search.memory import check_room
from lrdecomp.search.start import Start, start
from lrdecomp.search.trace import Workings, chain_trace
from lrdecomp.search.trail import Trail
from lrdecomp.selection.lazy_ir import LazyIR, TreeSize
from lrdecomp.steering.control import Control

_EXACT_RANGES = 20_000
"""Factors times their squared degree. The exact ranges of no more take a fraction of a second."""
_DWARFED = 1000
"""They are worth having if the enclosure is this many times the best value."""
_NEAR = 3
"""A bound is near the best value if the gap is this many times smaller than that value."""


class Paths:
    run = None
    _level: Fraction | None = None
    _saved: ChainPiece | None = None
    """The whole domain, as a saved search began with it."""

    def __init__(
        self,
        task: Task,
        ir: LazyIR,
        backend: Backend,
        must_solve: bool,
        only_cells: bool,
        chain: Chain | None = None,
    ) -> None:
        """If it ``must_solve``, the first piece goes to the backend, whatever else is known."""
        chain = chain or ir.chain
        assert chain is not None
        self._task, self._ir, self._chain, self._backend = task, ir, chain, backend
        self.must_solve, self._only_cells, self._is_first = must_solve, only_cells, True
        self._is_diagonal = False
        self._logarithms: ByLogarithms | None = None
        self._norms: ByNorms | None = None
        self.work = 0.0
        """Counted so far, in predicted seconds."""

    @property
    def obstacle(self) -> str | None:
        return self.cells.obstacle

    @property
    def is_stale(self) -> bool:
        """Whether a better point has passed the level at which a ratio is bounded."""
        value = self._task.goal.value
        return self._level is not None and value is not None and value < self._level

    @property
    def leads(self) -> bool:
        """Whether it alone can close the gap, and so goes before any search on boxes."""
        return self.aim.is_feasible

    def resume(self, root: Branch, trail: Trail) -> list[PathPiece] | None:
        """In the saved frame, which another machine may have rounded otherwise."""
        if not isinstance(trail.first, ChainPiece):
            return None
        self._framed, self._first = trail.first.framed, Cut.read(trail.proof["first"])
        if not trail.begins_like(self.evidence([], 0).proof()):
            return None
        self._saved = trail.first
        self.begin(Branch())
        n, level = self._chain.n, self._level
        aside = [s.at for s in trail.steps if isinstance(s, SplitState) and s.boundary == n]
        if aside and not self.aim.is_met_by(self._framed.objective(min(aside))):
            return None
        self._is_first = not any(isinstance(step, Dual | Products) for step in trail.steps)
        is_whole = len(trail.ends) <= 1 + len(aside)
        return [PathPiece(*end, is_whole=is_whole, level=level) for end in trail.leaves(root)]

    def begin(self, root: Branch) -> list[PathPiece]:
        ir, control = self._ir, self._task.control
        with control.phase("ir"):
            check_room(self._chain)
            TreeSize.of(ir)  # the result needs its tree, which is made now, under the time limit
            judge = ir.lifted if ir.is_constrained or ir.tensor is None else None
        with control.phase("point"):
            begun = _start_in_time(self._chain, control)
            if self._saved is not None:
                begun = begun._replace(piece=self._saved, first=self._first)
            self._framed, self._first = begun.piece.framed, begun.first
            self.aim = self._aim_of(begun, judge)
        with control.phase("narrow"):
            leaf = PathPiece(begun.piece, root, level=self._level)
            self._intervals = PathIntervals(self.aim, leaf, begun.is_diagonal)
            (leaf,) = self._intervals.first(leaf)
        self.enclosure = leaf.piece.enclosure | Interval.of(max(begun.size, begun.points.value))
        self.cells = ByCells(self.aim, ir, self._backend, leaf)
        self._is_diagonal = begun.is_diagonal
        is_sum = begun.is_diagonal and ByLogarithms.applies(self._chain) and not self._only_cells
        self._logarithms = ByLogarithms(self.aim) if is_sum else None
        is_table = ByNorms.applies(begun.piece.framed) and not self._only_cells
        self._norms = ByNorms(self.aim) if is_table else None
        return [leaf]

    def _aim_of(self, begun: Start, judge: LiftedProblem | None) -> Aim:
        return Aim(self._task, begun.points, begun.piece.framed.objective(1), begun.size, judge)

    @property
    def wants_exact_ranges(self) -> bool:
        """A cell's controls stray a little below a factor's zero, and a large product magnifies
        that. The exact range of the factor does not stray."""
        chain = self._chain
        is_small = chain.rank * chain.n * int(chain.degrees.max()) ** 2 <= _EXACT_RANGES
        is_dwarfed = _DWARFED * abs(self.aim.value) < self.enclosure.magnitude
        return chain.is_diagonal and is_small and is_dwarfed and not self._ir.subject.domains

    def advance(self, leaf: PathPiece) -> list[PathPiece]:
        left, worse = self.prepared(leaf)
        for way in self._ways(leaf):
            self.work += sum(way.cost(part) or 0 for part in left)
            left = [part for each in left for part in way.bound(each)]
        self.must_solve = False
        return left + worse

    def _ways(self, leaf: PathPiece) -> list[Way[PathPiece]]:
        for way in () if self.must_solve else (self._logarithms, self._norms):
            if way is not None and way.cost(leaf) is not None:
                return [way]
        return [self._intervals, self.cells]

    def prepared(self, leaf: PathPiece) -> tuple[list[PathPiece], list[PathPiece]]:
        """What is left to bound, and what is set aside as no better than the best point."""
        aim, chain, left, worse = self.aim, self._chain, [leaf], []
        with self._task.control.phase("narrow"):
            if not (self.must_solve and aim.is_met_by(leaf.bound)):
                if leaf.piece.low[-1, 0] >= aim.cutoff:
                    left, worse = [], [leaf]
                elif leaf.piece.high[-1, 0] > aim.cutoff:
                    better, above = leaf.take(SplitState(chain.n, 0, aim.cutoff))
                    left, worse = [better], [above]
            is_due = left and self._is_first and leaf.is_whole and not self._is_far(left[0])
            rise = SOLVER_SHARE * aim.tolerance * aim.unit / chain.n
            if is_due and (focus := aim.focus(rise)):
                mesh = first_mesh(leaf.piece) if self._logarithms else (ratio_of_widths(chain.n), 1)
                left = left[0].take(around(chain, leaf.piece.cells, *focus, *mesh))
                if aim.pulls is None and not (self._logarithms or chain.atoms or self.must_solve):
                    left = [without_undercuts(left[0], focus[0], rise)]
                self._is_first = False
        return left, [part._replace(is_settled=True) for part in worse]

    def _is_far(self, leaf: PathPiece) -> bool:
        """Such a sum of products may take many pieces, and each would pay for fine cells."""
        is_short_sum = self._is_diagonal and self._logarithms is None and not self.must_solve
        return is_short_sum and _NEAR * leaf.gap > abs(self.aim.cutoff)

    def divisible_work(self) -> float:
        """Norms need each better point at once."""
        return self.work if self._norms is None or self._norms.is_spent else 0.0

    def lasting(self) -> list[object]:
        return [self._ir, self._chain, self._backend, self._framed, self._first, self._saved]

    def substitutes(self) -> list[tuple[object, object]]:
        return [(self.aim, DistantAim(self.aim)), (self._norms, None)]

    def absorb(self, before: Paths, after: Paths) -> None:
        self.work += after.work - before.work

    def tally(self, step: ChainStep) -> dict[str, int]:
        """A split of the last state only sets aside what is worse than the best point."""
        within = len(step.boxes.cuts) if isinstance(step, Products) else 0
        is_split = isinstance(step, SplitCells) or (
            isinstance(step, SplitState) and step.boundary < self._chain.n
        )
        return {
            "bytes": bytes_of(step),
            "splits": is_split + within,
            "splits within": within,
            "narrowings": isinstance(step, Dual | Products),
        }

    def evidence(self, steps: Sequence[ChainStep | None], splits: int) -> ChainEvidence:
        framed, ir = self._framed, self._ir
        lifted = ir.lifted if ir.tensor is None else None
        parts = (framed.frame, framed.bits, self._first, steps, splits)
        return ChainEvidence(ir.subject, lifted, *parts)

    def workings(self, steps: Sequence[ChainStep | None]) -> Workings:
        trace = chain_trace(self._ir, steps, self.cells.blocks, self.cells.variances)
        lacks = self._ir.is_constrained and self._chain is self._ir.chain
        return Workings(self._ir, on_chain=trace, lacks_constraints=lacks)


def _start_in_time(chain: Chain, control: Control) -> Start:
    """If the time ends while the states are turned, they stay as they are stored."""
    with control.abandoning(promptly=True):
        return start(chain, control.stop)
    return start(chain, lambda: True)
