"""Best-first branch and bound below one solved relaxation."""

from __future__ import annotations

import dataclasses
import heapq
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from lrdecomp.certificates.bound import DualBound
from lrdecomp.certificates.checker.piece import Bound, Lifting, Piece
from lrdecomp.certificates.checker.steps import take_step
from lrdecomp.certificates.writing.identities import encode_identity
from lrdecomp.certificates.writing.piece_tree import (
    PieceSteps,
    PieceTree,
    ProofStep,
    identity_step,
    size_of,
)
from lrdecomp.errors import TooLargeError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.encoding import encode_number
from lrdecomp.lifting.facts import list_facts
from lrdecomp.limits import MAX_PROOF_BYTES
from lrdecomp.polynomials.interval import Interval
from lrdecomp.relaxation.marginals import Marginal, marginals
from lrdecomp.relaxation.plan import plan
from lrdecomp.solving.by_climb.branching.choice import LEAST_VARIANCE, Chooser
from lrdecomp.solving.by_climb.branching.ellipsoids import narrow_by_dual
from lrdecomp.solving.by_climb.branching.integrality import (
    has_lost_values,
    round_bound,
    round_to_domains,
)
from lrdecomp.solving.by_climb.branching.patience import Patience
from lrdecomp.solving.by_climb.branching.propagation import Propagator
from lrdecomp.solving.by_climb.branching.settling import settle
from lrdecomp.solving.by_climb.branching.tangents import ProductBounds
from lrdecomp.solving.by_climb.ladder import Rung
from lrdecomp.solving.by_climb.linear.linear_bounds import LinearBounds, has_linear_relaxation
from lrdecomp.solving.by_climb.runner import Outcome, Runner

_SHRUNK = 0.7
"""A piece is solved again, not split, if its ranges have shrunk so much in geometric mean."""
_LEAST_SHARE = Fraction(1, 16)
"""No one range counts as having shrunk further than this."""
_WORK_PER_VARIABLE = 5e-4
"""The predicted seconds of narrowing and assembling a piece, for each of its variables."""
_WORK_OF_LINEAR = 0.05
"""The predicted seconds of a piece's linear programs, before any has been counted."""
_LINEAR_PIECES = 20
"""A first relaxation that costs more than so many linear pieces waits for its turn."""
_SMALL_BLOCK = 20
"""With no larger block, a relaxation is dear only by the length of its tree, as splits are."""
_HELPS = 0.5
"""The share of a piece's gap that the conic relaxation must close to have helped."""
_NARROWED = 0.95
"""The linear relaxation has helped if the ranges have shrunk so much in geometric mean."""
_POINT_PERIOD = 32
"""Solves number 1, 2, 4, … start a search for a point, and later one in so many."""
_FAILURES = 4
"""So many failures of the solver in a row end a search."""

UNSOLVED = Outcome(None, "solved", 0, in_doubt=False)
"""Stands for a relaxation that is too dear to begin with. The search below it is linear."""


@dataclass(eq=False, repr=False)
class _Leaf:
    number: int
    piece: Piece
    solved_on: Mapping[str, Interval]
    found: Mapping[str, Marginal]
    """The marginals of its latest relaxation, which was on the ranges ``solved_on``."""
    spare: ProofStep | None = None
    """Its latest identity, if no other step reads it."""


class PieceSearch:
    """Each call of ``advance`` works on the piece with the weakest bound."""

    def __init__(
        self,
        runner: Runner,
        rung: Rung,
        outcome: Outcome,
        look: Callable[[Callable[[], None]], None],
    ) -> None:
        """``look`` tries a source of points, if a better one could still help."""
        self.runner, self.rung, self.outcome, self._look = runner, rung, outcome, look
        self._lifted = lifted = rung.plan.ir.lifted
        self.tree = PieceTree(lifted, runner.form, [PieceSteps(outcome.steps())])
        self.bound: Bound = outcome.bound
        self.status = outcome.status
        """The solver's, on the latest piece."""
        self.iterations = self.solves = self.narrowings = 0
        self.is_linear = outcome is UNSOLVED
        """Whether it bounds pieces by linear programs alone."""
        solving = _WORK_OF_LINEAR if self.is_linear else rung.estimate.seconds
        self.work_each = solving + _WORK_PER_VARIABLE * len(lifted.ranges)
        """The predicted seconds of one piece."""
        self.history: list[Bound] = []
        """The bound after each advance."""
        self.obstacle: str | None = None
        """Why it cannot go on."""
        self.is_tight = False
        """Whether the first relaxation found one point. A stronger one would only round worse."""
        self.has_lost_values = False
        """Whether narrowing left so few values that relaxing the whole box again is a waste."""
        self._open: list[tuple[Bound, int, _Leaf]] = []
        self._cutoff: Bound = math.inf
        self._table_work = 0.0
        self._bytes = self._failures = self._linear_solves = 0
        self._linear: LinearBounds | None = None
        self._linear_patience, self._conic_patience = Patience(), Patience()

    @property
    def open_count(self) -> int:
        return len(self._open) if self.history else 1

    @property
    def work(self) -> float:
        return self._conic_work + self._linear_work + self._table_work

    @property
    def _conic_work(self) -> float:
        return self.solves * self.work_each

    @property
    def _linear_work(self) -> float:
        narrowing = self._linear_solves * _WORK_PER_VARIABLE * len(self._lifted.ranges)
        return 0.0 if self._linear is None else self._linear.work + narrowing

    def advance(self) -> None:
        try:
            if not self.history:
                self._start()
            elif self._has_shrunk(leaf := heapq.heappop(self._open)[2]):
                self._solve(leaf)
                self._push(leaf)
            else:
                self._split(leaf)
        except TooLargeError as error:  # the tree so far still proves the bound so far
            self.obstacle = f"a piece is too large ({error}); accept a larger tol"
        else:
            weakest = self._open[0][0] if self._open else math.inf
            self.bound = max(self.bound, min(weakest, self._cutoff))
        self.history.append(self.bound)
        if self.bound >= self._cutoff:
            self.obstacle = "accept a larger tol"
        elif self._bytes > MAX_PROOF_BYTES:
            self.obstacle = "the proof has reached its largest size; accept a larger tol"

    def _start(self) -> None:
        lifted, relaxed = self._lifted, self.outcome.relaxed
        found = {} if relaxed is None else marginals(relaxed.dual.program, relaxed.moments)
        with self.runner.control.phase("narrow"):
            self._facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
            parts = (lifted.sign, lifted.definitions, lifted.objective, self.runner.form)
            lifting = Lifting(*parts, domains=lifted.domains)
            piece = Piece(lifting, dict(lifted.ranges), self._facts, self.bound)
            self._propagator, self._products = Propagator(self._facts), ProductBounds(piece)
            self._chooser = Chooser(lifted)
            leaf = _Leaf(0, piece, lifted.ranges, found)
            self.is_tight = relaxed is not None and _is_point(found)
            self._narrow(leaf, None)
            self.has_lost_values = has_lost_values(lifted, piece)
        for peaks in self._products.peaks:
            x = np.array([float(peaks.get(v, piece.ranges[v].lower)) for v in lifted.originals])
            self._look(partial(self.runner.bounds.search.try_point, x))
        with self.runner.control.phase("narrow"):
            if relaxed is not None:
                self._narrow_by_dual(leaf, relaxed.dual)
            self._linear = LinearBounds(piece) if has_linear_relaxation(lifted) else None
        if not self.is_tight:
            self._solve_linear(leaf)
        self._push(leaf)

    def _split(self, leaf: _Leaf) -> None:
        pieces, piece = self.tree.pieces, leaf.piece
        if self._lifted.domains and self._settle(leaf):
            self._push(leaf)
            return
        if (chosen := self._chooser.split(piece.ranges, leaf.found, leaf.solved_on)) is None:
            self.obstacle = "the ranges are as narrow as doubles allow; accept a larger tol"
            self._push(leaf)
            return
        step = {"kind": "split", "variable": chosen[0], "at": encode_number(chosen[1])}
        self._record(leaf, [step])
        pieces[leaf.number].halves = (len(pieces), len(pieces) + 1)
        pieces += [PieceSteps(), PieceSteps()]
        improved = []
        for number, half in zip(pieces[leaf.number].halves, take_step(piece, step), strict=True):
            side = _Leaf(number, half, leaf.solved_on, leaf.found)
            with self.runner.control.phase("narrow"):
                self._narrow(side, [chosen[0]])
            self._solve(side)
            self._push(side)
            improved.append(half.bound > piece.bound)
        if all(improved):
            self._drop_spare(leaf)

    def _settle(self, leaf: _Leaf) -> bool:
        """Whether a piece with few values left is closed without a split."""
        was_closed = self._is_closed(leaf.piece)
        steps, work = settle(leaf.piece, self.rung.plan.ir, self.work_each, self.runner)
        self._record(leaf, steps)
        self._table_work += work
        return self._is_closed(leaf.piece) and not was_closed

    def _solve(self, leaf: _Leaf) -> None:
        """By the linear relaxation, and by the conic one once the ranges have settled."""
        piece, before, spent = leaf.piece, leaf.piece.bound, self._linear_work
        leaf.solved_on, leaf.found = dict(piece.ranges), {}
        is_due = self._linear_patience.is_due(0, self._conic_work) or self.is_linear
        is_due &= self.solves > 0 or not self.is_tight  # rounding needs only a narrower box
        is_linear = is_due and self._solve_linear(leaf)
        narrowed, helped = is_linear and self._has_shrunk(leaf, _NARROWED), False
        if piece.bound > before:
            self._drop_spare(leaf)
        is_dear = not self._conic_patience.is_due(self.work_each, self._linear_work)
        waits = self.is_linear or (is_linear and (is_dear or self._has_shrunk(leaf)))
        if not (waits or self._is_closed(piece) or self.runner.control.stop()):
            gap_above, linear = self.runner.bounds.gap_above, (leaf.solved_on, leaf.found)
            gap = gap_above(piece.bound)
            self._solve_conic(leaf)
            helped = self._is_closed(piece) or gap_above(piece.bound) < (1 - _HELPS) * gap
            self._conic_patience.report(self.work_each, helped)
            if is_linear and not helped:
                leaf.solved_on, leaf.found = linear
        if is_due:
            has_helped = self._is_closed(piece) and not helped
            has_helped |= narrowed or (is_linear and not helped)
            self._linear_patience.report(self._linear_work - spent, has_helped)

    def _solve_linear(self, leaf: _Leaf) -> bool:
        """False if there is no linear relaxation, or it gave no solution."""
        runner, piece = self.runner, leaf.piece
        if self._linear is None or self._is_closed(piece) or runner.control.stop():
            return False
        self._assume_cutoff(leaf)
        ranges = dict(piece.ranges)
        with runner.control.phase("narrow"):
            steps, relaxed = self._linear.run(piece, lambda: self._is_closed(piece))
            self._record(leaf, steps)
            if steps and steps[0]["ranges"] and not self._is_closed(piece):
                self._narrow(leaf, steps[0]["ranges"])
        self._linear_solves += 1
        if relaxed is None:
            return False
        leaf.solved_on, leaf.found = ranges, relaxed.marginals
        if not self._is_closed(piece) and (relaxed.is_exact or _is_turn(self._linear_solves)):
            x = np.array([relaxed.point[name] for name in self._lifted.originals])
            self._look(partial(runner.bounds.search.try_point, x))
        return True

    def _solve_conic(self, leaf: _Leaf) -> None:
        runner, piece = self.runner, leaf.piece
        leaf.solved_on, leaf.found = dict(piece.ranges), {}
        with runner.control.phase("plan"):
            lifted = dataclasses.replace(self._lifted, ranges=leaf.solved_on)
            planned = plan(CliqueTreeIR(lifted, self.rung.plan.ir.tree), self.rung.plan.relaxation)
        outcome = runner.run(dataclasses.replace(self.rung, plan=planned))
        self.solves += 1
        self.iterations += outcome.iterations
        self.status = outcome.status
        self._failures = 0 if outcome.relaxed else self._failures + 1
        if (relaxed := outcome.relaxed) is None:
            if self._failures >= _FAILURES:
                self.obstacle = f"the solver {outcome.status}; try another backend"
            return
        leaf.found = marginals(relaxed.dual.program, relaxed.moments)
        if is_better := outcome.bound > piece.bound:
            with runner.control.phase("certify"):
                identity = encode_identity(relaxed.dual, self._facts)
            self._drop_spare(leaf)
            leaf.spare = identity_step(identity, outcome.empty)
            self._record(leaf, [leaf.spare])
            piece.bound = outcome.bound
        if not self._is_closed(piece) and self._may_hold_a_better_point(leaf):
            points = runner.bounds.search
            self._look(partial(points.try_means, relaxed.dual.program, relaxed.moments))
        if is_better:
            with runner.control.phase("narrow"):
                self._narrow_by_dual(leaf, relaxed.dual)

    def _narrow_by_dual(self, leaf: _Leaf, dual: DualBound) -> None:
        if self._is_closed(leaf.piece) or not self._assume_cutoff(leaf):
            return
        if (step := narrow_by_dual(leaf.piece, dual)) is not None:
            leaf.spare = None
            self._record(leaf, [step])
            self._narrow(leaf, step["ranges"])

    def _narrow(self, leaf: _Leaf, changed: Iterable[str] | None) -> None:
        """By intervals and products, after some ranges have changed; None stands for all."""
        piece = leaf.piece
        self._assume_cutoff(leaf)
        self._record(leaf, self._propagator.run(piece, changed))
        if steps := self._products.run(piece):
            self._record(leaf, steps)
            self._record(leaf, self._propagator.run(piece, [step["variable"] for step in steps]))
        self._record(leaf, round_to_domains(piece, self._propagator))
        before = piece.bound
        take_step(piece, step := {"kind": "objective"})
        self._record(leaf, [step] * (piece.bound > before))

    def _assume_cutoff(self, leaf: _Leaf) -> bool:
        """Set aside the points that are no better than the best known. False if none is known.

        A piece proves no more than its cutoff, so one below its bound would weaken the proof.
        """
        cutoff = self.runner.cutoff
        if cutoff is not None and leaf.piece.bound < cutoff < leaf.piece.cutoff:
            take_step(leaf.piece, step := {"kind": "cutoff", "value": encode_number(cutoff)})
            self._record(leaf, [step])
            self._cutoff = min(self._cutoff, cutoff)
        return leaf.piece.cutoff < math.inf

    def _is_closed(self, piece: Piece) -> bool:
        return self.runner.bounds.is_sharp(piece.bound, self.runner.settings.relative_tolerance)

    def _may_hold_a_better_point(self, leaf: _Leaf) -> bool:
        """A local search can cost more than a solve, so not every piece gets one."""
        if _is_turn(self.solves):
            return True
        if (best := self.runner.bounds.search.x) is None:
            return _is_point(leaf.found)
        ranges = (leaf.piece.ranges[name] for name in self._lifted.originals)
        holds_best = all(
            r.lower <= x <= r.upper for r, x in zip(ranges, best.tolist(), strict=True)
        )
        return _is_point(leaf.found) and not holds_best

    def _has_shrunk(self, leaf: _Leaf, share: float = _SHRUNK) -> bool:
        ranges, before = leaf.piece.ranges, leaf.solved_on
        logarithms = [
            math.log(max(ranges[name].width / before[name].width, _LEAST_SHARE))
            for name in leaf.found
        ]
        return sum(logarithms) < math.log(share) * len(logarithms)

    def _push(self, leaf: _Leaf) -> None:
        self._record(leaf, round_bound(leaf.piece))
        if leaf.piece.bound < math.inf:
            heapq.heappush(self._open, (leaf.piece.bound, leaf.number, leaf))

    def _record(self, leaf: _Leaf, steps: list[ProofStep]) -> None:
        self.tree.pieces[leaf.number].steps += steps
        self.narrowings += sum("ranges" in step for step in steps)
        self._bytes += sum(map(size_of, steps))

    def _drop_spare(self, leaf: _Leaf) -> None:
        """Forget an identity that better bounds have replaced."""
        if (spare := leaf.spare) is not None:
            number = self.tree.pieces[leaf.number]
            number.steps = [step for step in number.steps if step is not spare]
            self._bytes -= size_of(spare)
            leaf.spare = None


def starts_linear(rung: Rung) -> bool:
    """Whether linear programs should go before this relaxation, as it costs as much as many."""
    lifted = rung.plan.ir.lifted
    each = _WORK_OF_LINEAR + _WORK_PER_VARIABLE * len(lifted.ranges)
    is_wide = rung.cost.largest_block > _SMALL_BLOCK
    is_dear = not rung.fits or (is_wide and rung.estimate.seconds > _LINEAR_PIECES * each)
    return is_dear and has_linear_relaxation(lifted)


def _is_turn(solves: int) -> bool:
    return solves.bit_count() == 1 or solves % _POINT_PERIOD == 0


def _is_point(found: Mapping[str, Marginal]) -> bool:
    return all(marginal.variance < LEAST_VARIANCE for marginal in found.values())
