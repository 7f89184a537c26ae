"""One kind of piece: a range for each variable of the lifted problem."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from lrdecomp.bounds.way import Branch
from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import encode_number
from lrdecomp.proofs.lifted.piece import Bound, Piece
from lrdecomp.proofs.lifted.steps import take_step
from lrdecomp.relaxation.marginals import Marginal

LEAST_VARIANCE = 1e-4
"""Below this a measure is a point."""
_POINT_PERIOD = 32
"""Bounds number 1, 2, 4, … start a search for a point, and later one in so many."""


@dataclass(eq=False, repr=False)
class Box:
    piece: Piece
    solved_on: Mapping[str, Interval]
    """Empty for a piece of a saved search, of which no relaxation is known."""
    found: Mapping[str, Marginal] = field(default_factory=dict)
    """The marginals of its latest relaxation, which was on the ranges ``solved_on``."""
    branch: Branch = field(default_factory=Branch)
    changed: list[str] | None = None
    """The ranges that intervals have yet to pass on. None stands for all."""
    spare: ProofStep | None = None
    """Its latest identity, if no other step reads it."""

    @property
    def bound(self) -> Bound:
        return self.piece.bound

    @property
    def ceiling(self) -> Bound:
        return self.piece.cutoff

    @property
    def is_point(self) -> bool:
        """Whether its latest relaxation found one."""
        return all(marginal.variance < LEAST_VARIANCE for marginal in self.found.values())

    def copy(self) -> Box:
        piece = self.piece
        own = dataclasses.replace(piece, ranges=dict(piece.ranges), lemmas=dict(piece.lemmas))
        return dataclasses.replace(self, piece=own, branch=Branch([*self.branch.steps]))

    def record(self, steps: Iterable[ProofStep]) -> None:
        """Steps that have been taken on ``piece``."""
        self.branch.steps += steps

    def split(self, name: str, at: Fraction) -> list[Box]:
        self.record([step := {"kind": "split", "variable": name, "at": encode_number(at)}])
        pieces = take_step(self.piece, step)
        halves = [Box(half, self.solved_on, self.found, changed=[name]) for half in pieces]
        self.branch.following = [half.branch for half in halves]
        return halves

    def assume(self, cutoff: Fraction | None) -> bool:
        """Set aside the points above ``cutoff``. False if none ever were.

        A piece proves no more than its cutoff, so one below its bound would weaken the proof.
        """
        if cutoff is not None and self.bound < cutoff < self.ceiling:
            take_step(self.piece, step := {"kind": "cutoff", "value": encode_number(cutoff)})
            self.record([step])
        return self.ceiling < math.inf

    def drop_spare(self) -> None:
        """Forget an identity that better bounds have replaced."""
        self.branch.steps = [step for step in self.branch.steps if step is not self.spare]
        self.spare = None


def is_turn_for_a_point(bounds: int) -> bool:
    """A local search can cost more than a bound, so not every piece gets one."""
    return bounds.bit_count() == 1 or bounds % _POINT_PERIOD == 0
