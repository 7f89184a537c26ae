"""From a piece to its chain program, and from a solution back to value functions."""

from __future__ import annotations

import dataclasses
import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from lrdecomp.arrays import Booleans, Floats
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.bounds.path import HUGE
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.cells import Scaled
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut
from lrdecomp.proofs.frozen.chain.dual import ValueFunctions, all_kept, mixed_stages, scaled_piece
from lrdecomp.relaxation.cells_cost import StageShape, stage_shapes
from lrdecomp.relaxation.cells_program import CellsProgram
from lrdecomp.relaxation.chain_program import ChainProgram, ChainSolution
from lrdecomp.selection.lazy_ir import LazyIR

_BLUR = 0.02
"""The price of curvature, as a share of what the mean noise would charge for it. It is enough to
rule out curvature that the bound does not need, and too little to bend the bound."""
_MARGIN = 2.0**-48
"""Each multiplier is raised by this share of its block, so that rounding leaves that definite."""
_ROUNDING = 2.0**-48
"""Less noise is only the rounding of the controls to doubles."""


class PieceProgram:
    """The relaxation of a piece. Its objective is the last state, scaled onto [−1, 1]."""

    def __init__(self, piece: ChainPiece, kept: Booleans) -> None:
        """``kept`` is as in ``ValueFunctions``."""
        self.piece, self.kept, cells = piece, kept, piece.cells
        owners = np.nonzero(cells.distinct)[0]  # the cell of each control
        self._starts = np.searchsorted(owners, cells.starts)
        self._sizes = 1 + all_kept(kept).sum(axis=1)
        widths = (cells.upper - cells.lower).astype(float)
        joined = (cells.stages[:-1] == cells.stages[1:]) & (cells.upper[:-1] == cells.lower[1:])
        left = np.flatnonzero(joined & (widths[:-1] > 0) & (widths[1:] > 0))
        joints = np.searchsorted(owners, left + 1) - 1
        self._joints = joints, widths[left + 1] / (widths[left] + widths[left + 1])
        """The last control of each cell that the next one continues, and the next one's share of
        their widths."""
        self.needed = np.delete(np.arange(len(owners)), np.append(joints, joints + 1))
        """The controls that need blocks. The stage is smooth at a joint, so the two controls there
        are mixtures of their neighbours, up to noise."""

    @cached_property
    def scaled(self) -> Scaled:
        return scaled_piece(self.piece, self.kept)

    @cached_property
    def noise(self) -> Floats:
        return to_floats(self.scaled.noise, self.piece.framed.bits).clip(max=HUGE)

    @property
    def stages(self) -> list[StageShape]:
        """Those of ``program``, which is not made for this."""
        return stage_shapes(self._sizes, np.diff(np.searchsorted(self.needed, self._starts)))

    @cached_property
    def full(self) -> ChainProgram:
        """With every control, as the rule takes them."""
        piece, starts = self.piece, self._starts
        noise = np.add.reduceat(self.noise, starts[:-1]) / np.diff(starts)[:, None]
        return ChainProgram(
            to_floats(self.scaled.controls, piece.framed.bits).clip(-HUGE, HUGE),
            starts,
            sizes=self._sizes,
            concave=np.append(False, mixed_stages(piece)),
            blur=_BLUR * noise.clip(max=1),
        )

    @cached_property
    def program(self) -> ChainProgram:
        """With only the ``needed`` controls."""
        full, starts = self.full, np.searchsorted(self.needed, self.full.starts)
        return dataclasses.replace(full, controls=full.controls[self.needed], starts=starts)

    def conic(self, ir: LazyIR, start: ChainSolution | None) -> CellsProgram:
        """For the search, whose rule pays for the noise afterwards."""
        centre, radius = (self.piece.framed.objective(ends[-1, 0]) for ends in self.piece.box)
        return CellsProgram(self.program, ir, ir.sign, centre, radius, start)

    def bounding(self, ir: LazyIR) -> CellsProgram:
        """With the noise paid for beforehand, so that its optimum is itself a bound.

        The controls alone take a point through states that stray from its true ones by at most
        d·|A| + noise, if the state before strays by d. So the ranges are widened by that, and it is
        taken off the objective. An entry that could stray by more than 1 is better taken as 0.
        """
        program, full, (joints, shares) = self.program, self.full.controls, self._joints
        mixtures = full[joints + 2] + shares[:, None, None] * (full[joints - 1] - full[joints + 2])
        noise = self.noise.copy()
        for side in (joints, joints + 1):
            noise[side] += np.abs(full[side] - mixtures).sum(axis=1)
        noise = np.maximum.reduceat(noise, self._starts[:-1])
        noise[noise < _ROUNDING] = noise[:, 0] = 0
        controls, stray = program.controls.copy(), np.zeros(full.shape[1])
        for i, stage in enumerate(np.split(controls, program.starts[1:-1])):
            reached = (stray @ np.abs(stage)).max(axis=0) + noise[i]
            stage *= 1 + stray[:, None]
            stray = reached
            if i < len(noise) - 1:
                stray = reached.clip(max=1)
                stage *= (reached < 1) / (1 + stray)
        chain = dataclasses.replace(program, controls=controls, blur=0 * program.blur)
        centre, radius = (self.piece.framed.objective(ends[-1, 0]) for ends in self.piece.box)
        return CellsProgram(chain, ir, ir.sign, centre - radius * Fraction(stray[1]), radius)

    def halving(self, most: float) -> Cut:
        """The cut of each cell whose errors move an entry by more than this share of its range."""
        cells, (centres, radii) = self.piece.cells, self.piece.box
        moves = ((abs(centres) + radii)[cells.stages, None] @ cells.errors)[:, 0]
        shares = to_floats(moves // radii[cells.stages + 1], self.piece.framed.bits)
        noisy = cells[((shares > most) & all_kept(self.kept)[cells.stages + 1]).any(axis=1)]
        middles = noisy.lower / 2 + noisy.upper / 2
        return cuts_at(self.piece.framed.chain, cells, noisy.stages, middles)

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
