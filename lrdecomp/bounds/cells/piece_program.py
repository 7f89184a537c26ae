"""From a piece to its chain program, and from a solution back to value functions."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.path import HUGE
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.cells import Scaled
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece
from lrdecomp.proofs.frozen.chain.dual import ValueFunctions, all_kept, mixed_stages, scaled_piece
from lrdecomp.relaxation.chain_program import Booleans, ChainProgram, ChainSolution

_BLUR = 0.02
"""The price of curvature, as a share of what the mean noise would charge for it. It is enough to
rule out curvature that the bound does not need, and too little to bend the bound."""
_MARGIN = 2.0**-48
"""Each multiplier is raised by this share of its block, so that rounding leaves that definite."""


@dataclass(frozen=True, eq=False, repr=False)
class PieceProgram:
    """The relaxation of a piece. Its objective is the last state, scaled onto [−1, 1]."""

    piece: ChainPiece
    kept: Booleans
    """As in ``ValueFunctions``."""

    @cached_property
    def scaled(self) -> Scaled:
        return scaled_piece(self.piece, self.kept)

    @cached_property
    def noise(self) -> Floats:
        return to_floats(self.scaled.noise, self.piece.framed.bits).clip(max=HUGE)

    @cached_property
    def full(self) -> ChainProgram:
        """With every control, as the rule takes them."""
        piece = self.piece
        starts = np.searchsorted(self.scaled.cells, piece.cells.starts)
        noise = np.add.reduceat(self.noise, starts[:-1]) / np.diff(starts)[:, None]
        return ChainProgram(
            to_floats(self.scaled.controls, piece.framed.bits).clip(-HUGE, HUGE),
            starts,
            sizes=1 + all_kept(self.kept).sum(axis=1),
            concave=np.append(False, mixed_stages(piece)),
            blur=_BLUR * noise.clip(max=1),
        )

    @cached_property
    def _joints(self) -> tuple[Integers, Floats]:
        """The last control of each cell that the next one continues, and the next one's share of
        their widths."""
        cells = self.piece.cells
        widths = (cells.upper - cells.lower).astype(float)
        joined = (cells.stages[:-1] == cells.stages[1:]) & (cells.upper[:-1] == cells.lower[1:])
        left = np.flatnonzero(joined & (widths[:-1] > 0) & (widths[1:] > 0))
        shares = widths[left + 1] / (widths[left] + widths[left + 1])
        return np.searchsorted(self.scaled.cells, left + 1) - 1, shares

    @cached_property
    def needed(self) -> Integers:
        """The controls that need blocks. The stage is smooth at a joint, so the two controls there
        are mixtures of their neighbours, up to noise."""
        joints = self._joints[0]
        return np.delete(np.arange(len(self.scaled.cells)), np.append(joints, joints + 1))

    @cached_property
    def program(self) -> ChainProgram:
        """What a backend is given."""
        full, starts = self.full, np.searchsorted(self.needed, self.full.starts)
        return dataclasses.replace(full, controls=full.controls[self.needed], starts=starts)

    def shrinkage(self, narrowed: ChainPiece) -> float:
        """The mean bits by which the ranges in this relaxation are shorter in ``narrowed``."""
        old, new = (piece.box[1][1:-1][self.kept] for piece in (self.piece, narrowed))
        if not len(old):
            return 0.0
        return float(np.mean([*map(math.log2, old)]) - np.mean([*map(math.log2, new)]))

    def completed(self, solution: ChainSolution) -> ChainSolution:
        """From whatever a backend returned for ``program``, a solution of ``full``."""
        (joints, shares), full = self._joints, self.full
        values, given, known = (
            np.where(np.abs(array) < HUGE**2, array, 0.0)
            for array in (solution.values, solution.multipliers, solution.moments)
        )
        values = values * (full.used[:, :, None] & full.used[:, None])
        values[-1] = 0
        values[-1, 0, 1] = values[-1, 1, 0] = 0.5
        multipliers, moments = np.empty_like(full.controls[:, 0, 1:]), np.zeros_like(full.controls)
        multipliers[self.needed], moments[self.needed] = given.clip(min=0), known
        before, after = multipliers[joints - 1], multipliers[joints + 2]
        multipliers[joints] = multipliers[joints + 1] = after + shares[:, None] * (before - after)
        return dataclasses.replace(
            solution, values=values, multipliers=multipliers, moments=moments
        )

    def value_functions(self, solution: ChainSolution) -> ValueFunctions:
        """A solution of ``full``, in the form that the rule takes."""
        program, values = self.full, solution.values[:, 1:, 1:].copy()
        curvatures, axes = np.linalg.eigh(-values[1:-1])
        lifts = np.where(program.concave[1:-1], 0, (-curvatures[:, 0]).clip(min=0))
        roots = axes * np.sqrt((curvatures + lifts[:, None]).clip(min=0))[:, None]
        identity = np.eye(values.shape[1])
        values[1:-1] = lifts[:, None, None] * identity - roots @ roots.swapaxes(1, 2)
        controls, before = program.controls[:, 1:, 1:], values[program.stages]
        forms = controls @ values[program.stages + 1] @ controls.swapaxes(1, 2) - before
        largest = np.abs(values).max(axis=(1, 2))
        sizes = np.square(np.abs(controls).sum(axis=2).max(axis=1)) * largest[program.stages + 1]
        sizes += largest[program.stages] + solution.multipliers.max(axis=1)
        multipliers = solution.multipliers + _MARGIN * sizes[:, None]
        forms += multipliers[:, :, None] * identity
        try:
            np.linalg.cholesky(forms)
        except np.linalg.LinAlgError:
            multipliers += 2 * (-np.linalg.eigvalsh(forms)[:, :1]).clip(min=0) + _MARGIN**2
        return ValueFunctions(self.kept, solution.values[1:-1, 0, 1:], roots, lifts, multipliers)
