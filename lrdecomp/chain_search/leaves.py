"""A piece together with its place in the proof, so that no step can go unrecorded."""

from __future__ import annotations

from typing import NamedTuple

from lrdecomp.chains.chain_piece import ChainPiece
from lrdecomp.chains.chain_steps import Branch, ChainStep, Cut


class Leaf(NamedTuple):
    piece: ChainPiece
    branch: Branch

    @property
    def gap(self) -> int:
        """The width of the objective's range, in the fixed point of the last state."""
        return int(self.piece.high[-1, 0] - self.piece.low[-1, 0])

    def take(self, step: ChainStep) -> list[Leaf]:
        """The leaves that are left after a step."""
        if isinstance(step, Cut) and not len(step.cells):
            return [self]
        return self.record(step, step.apply(self.piece))

    def record(self, step: ChainStep, pieces: list[ChainPiece | None]) -> list[Leaf]:
        """``take``, where ``pieces`` is what the step's rule has already given."""
        leaves = [Leaf(piece, Branch()) for piece in pieces if piece is not None]
        self.branch.step, self.branch.following = step, [branch for _, branch in leaves]
        return leaves
