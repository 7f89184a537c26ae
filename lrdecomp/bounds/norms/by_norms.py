"""Closing a train of tables at once, where few of its prefixes and suffixes are long enough."""

from __future__ import annotations

import contextlib

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.bounds.norms.survey import Survey
from lrdecomp.bounds.norms.tuning import NORMS
from lrdecomp.bounds.path import Aim, PathPiece
from lrdecomp.bounds.way import Attempt
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.metering import metered
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.pairs import Pairs, word_below

BY_NORMS = Attempt("norms", 1, "lrdecomp", 1)

_UNITS_PER_SECOND = 1e9
"""Of the meter."""


class ByNorms:
    @staticmethod
    def applies(framed: FramedChain) -> bool:
        """Principal axes are a canonical gauge, in which a state's norm bounds all that follows."""
        chain, is_turned = framed.chain, framed.frame.matrices is not None
        return bool(
            is_turned and chain.listed.all() and np.log2(chain.lasts + 1).sum() <= NORMS.longest
        )

    def __init__(self, aim: Aim) -> None:
        self._aim, self.is_spent = aim, False
        self._surveyed: Cells | None = None
        self._seconds: float | None = None

    def cost(self, leaf: PathPiece) -> float | None:
        """The work depends much on the best value, so a beam seeks that first."""
        if self.is_spent:
            return None
        if leaf.piece.cells is not self._surveyed:
            aim, survey, is_first = self._aim, Survey(leaf.piece), self._surveyed is None
            if is_first:
                self._try(leaf, survey.low_word())
            seconds = survey.seconds(aim.cutoff)
            is_far = is_first and leaf.piece.low[-1, 0] < (1 + NORMS.near) * aim.cutoff < 0
            self._seconds = seconds if is_far or seconds <= NORMS.quick_work else None
            self._surveyed, self.is_spent = leaf.piece.cells, seconds > NORMS.most_work
        return None if self.is_spent else self._seconds

    def bound(self, leaf: PathPiece) -> list[PathPiece]:
        aim, claim = self._aim, None
        allowed = NORMS.least_work + NORMS.overrun * (self.cost(leaf) or 0)
        with contextlib.suppress(TooLargeError):
            # A word below the cutoff is the best point, so the next claim holds.
            while claim != (claim := Pairs(aim.cutoff)):
                with aim.task.control.phase("certify"), metered(int(allowed * _UNITS_PER_SECOND)):
                    word = word_below(leaf.piece, claim.at)
                if word is None:
                    aim.task.runs.append(BY_NORMS)
                    return leaf.record(claim, claim.granted(leaf.piece))
                self._try(leaf, word)
        self.is_spent = True
        return [leaf]

    def _try(self, leaf: PathPiece, word: Integers) -> None:
        cells = leaf.piece.cells
        self._aim.try_from(cells.lower[cells.starts[:-1] + word, None].astype(float))
