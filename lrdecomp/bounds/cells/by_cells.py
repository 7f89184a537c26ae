"""Bounding a piece of a chain by value functions; and then finer cells, or a split."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.cells.losses import EAGER, SPARING, Losses
from lrdecomp.bounds.cells.overshoot import overshooting
from lrdecomp.bounds.cells.piece_program import PieceProgram
from lrdecomp.bounds.cells.reading import Reading
from lrdecomp.bounds.cells.splits import Splitter
from lrdecomp.bounds.cells.warm import WarmStart
from lrdecomp.bounds.path import SOLVER_SHARE, Aim, PathPiece, influential
from lrdecomp.bounds.way import Attempt, failure_of
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.chain.dual import Dual, by_dual
from lrdecomp.relaxation.backend import Backend
from lrdecomp.relaxation.cells_program import CellsProgram
from lrdecomp.relaxation.cells_solution import read_solution
from lrdecomp.relaxation.chain_program import ChainSolution
from lrdecomp.relaxation.cost import CELLS
from lrdecomp.selection.lazy_ir import LazyIR

_MESH_SHARE = 0.6
"""If the widths of cells explain this share of a gap, they are cut and nothing is split."""
_SHRINKAGE = 0.3
"""Nor is anything split if the ranges have just lost this many bits, on average."""
_CERTIFYING_SECONDS = 8e-7
"""For one control, over the cube of its size. It measures 2e-7 to 6e-7, at ranks 1 to 30."""
_SECONDS_PER_ENTRY, _SECONDS_PER_PIECE = 3e-5, 0.02
"""Of a whole bound, with the native backend."""


class ByCells:
    @staticmethod
    def applies(ir: LazyIR) -> bool:
        return ir.chain is not None and ir.is_path

    def __init__(self, aim: Aim, ir: LazyIR, backend: Backend, whole: PathPiece) -> None:
        self._aim, self._ir, self._backend, self._first_radii = aim, ir, backend, whole.piece.box[1]
        self._seconds = 0.0
        """What the backend has predicted of its last solve."""
        self.obstacle: str | None = None
        self.variances: Floats | None = None
        """Of each variable, under the last relaxation of the whole domain."""
        self.blocks: tuple[int, Integers] | None = None
        """Their size, and their number at each stage: in that relaxation, or else in the first."""

    def cost(self, leaf: PathPiece) -> float:
        seconds = _SECONDS_PER_ENTRY * leaf.piece.cells.controls.size
        return _SECONDS_PER_PIECE + max(seconds, self._seconds)

    def program(self, leaf: PathPiece) -> PieceProgram:
        aim = self._aim
        return PieceProgram(leaf.piece, influential(leaf.piece, aim.negligible(leaf), aim.pulls))

    def bound(self, leaf: PathPiece, is_exported: bool = False) -> list[PathPiece]:
        aim, phase = self._aim, self._aim.task.control.phase
        with phase("assemble"):
            relaxed = self.program(leaf)
            start = leaf.note.carried(relaxed) if isinstance(leaf.note, WarmStart) else None
        conic = relaxed.bounding(self._ir) if is_exported else relaxed.conic(self._ir, start)
        if (solution := self._solve(relaxed, conic)) is None:
            return [leaf]
        with phase("certify"):
            functions = relaxed.value_functions(solution)
            left = leaf.record(Dual(functions), [by_dual(leaf.piece, functions, relaxed.scaled)])
        reading, program = Reading(relaxed, solution), relaxed.program
        if leaf.is_whole:
            self.variances = reading.variances
        if leaf.is_whole or self.blocks is None:
            self.blocks = program.controls.shape[1], np.diff(program.starts)
        if not left:
            return []
        aim.hint(reading.places())
        with phase("narrow"):
            narrowed = left[0]._replace(note=WarmStart(reading))
            return [narrowed] if aim.is_left_whole(narrowed) else self._divided(narrowed, reading)

    def _solve(self, relaxed: PieceProgram, program: CellsProgram) -> ChainSolution | None:
        """Until the bound passes the top of the piece, or is known well enough. None on failure."""
        task, piece = self._aim.task, relaxed.piece
        centre, radius = (ends[-1, 0] for ends in piece.box)
        slack = program.slope * float(min(SOLVER_SHARE * self._aim.tolerance / radius, 1))
        top = program.offset + program.slope * ((piece.high[-1, 0] - centre) / radius)
        self._seconds, memory = self._backend.estimate(program.cost)
        check_memory(f"the relaxation on cells, by {self._backend.name},", memory)
        count, size, _ = program.chain.controls.shape
        task.control.require(certifying := _CERTIFYING_SECONDS * count * size**3)
        settings = task.settings_for(CELLS, certifying, tolerance=slack, cutoff=top + slack)
        task.runs.append(run := Attempt(CELLS, 1, self._backend.name, size, "stopped"))
        try:
            with task.control.phase("solver"):
                found = read_solution(program, self._backend.solve(program, settings))
                solution = relaxed.completed(found)
        except BaseException as error:
            task.runs[-1:] = [run._replace(status=failure_of(error, task, self._backend))]
            self.obstacle = f"the solver {task.runs[-1].status}; try another backend"
            return None
        task.runs[-1:] = [run._replace(status=solution.status, iterations=solution.iterations)]
        return solution

    def _divided(self, leaf: PathPiece, reading: Reading) -> list[PathPiece]:
        """What follows a solve that left a gap: finer cells, or a split."""
        gap, losses = (leaf.gap + 1) / reading.relaxed.piece.box[1][-1, 0], Losses(reading)
        by_mesh = losses.total > _MESH_SHARE * gap
        cuts = losses.cuts(leaf.piece.cells, gap, EAGER if by_mesh else SPARING)
        (leaf,) = leaf.take(cuts)
        if leaf.piece.framed.frame.matrices is None:
            (leaf,) = leaf.take(halves := overshooting(reading, leaf.piece))
            if leaf.is_whole and len(halves.cells):
                return [leaf]
        if (by_mesh and len(cuts.cells)) or reading.relaxed.shrinkage(leaf.piece) > _SHRINKAGE:
            return [leaf]
        if leaf.is_whole:  # what the ranges lost before any split is no sign of progress
            self._first_radii = leaf.piece.box[1]
        return Splitter(reading, self._aim.pulls is not None).split(leaf, self._first_radii)
