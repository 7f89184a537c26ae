"""Carrying a solution over to the program of a narrower piece, as a place to start from."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cells.piece_program import PieceProgram
from lrdecomp.bounds.cells.reading import Reading
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.dual import all_kept
from lrdecomp.relaxation.chain_program import ChainSolution

_BITS = 64
_LEAST_RATIO = 1e-9
"""Of a range to what it was. Narrowed further, the old solution says nothing of it."""


class WarmStart:
    """The little of a reading that the next solve needs. Every open piece holds one."""

    def __init__(self, reading: Reading) -> None:
        relaxed, needed = reading.relaxed, reading.relaxed.needed
        self._box, self._kept = relaxed.piece.box, all_kept(relaxed.kept)
        self._starts, self._keys = relaxed.program.starts, _keys(relaxed)
        self._values = reading.solution.values
        self._multipliers = reading.solution.multipliers[needed]
        self._chances, self._moments = reading.chances[needed], reading.moments[needed]

    def carried(self, new: PieceProgram) -> ChainSolution | None:
        """Each control takes over from the nearest old one, in the new scaling of the states."""
        (centres, radii), (new_centres, new_radii) = self._box, new.piece.box
        shifts = to_floats(((new_centres - centres) << _BITS) // radii, _BITS)
        ratios = to_floats((new_radii << _BITS) // radii, _BITS)
        was, now, program = self._kept, all_kept(new.kept), new.program
        if ratios[was & now].min() < _LEAST_RATIO:
            return None
        rows, columns = np.cumsum(now, axis=1), np.cumsum(was, axis=1)
        to_old = np.zeros((len(was), program.controls.shape[1], self._values.shape[1]))
        to_new = np.zeros_like(to_old)  # transposed
        to_old[:, 0, 0] = to_new[:, 0, 0] = 1
        i, j = np.nonzero(was)
        to_old[i, 0, columns[i, j]] = shifts[i, j]
        i, j = np.nonzero(was & now)
        to_old[i, rows[i, j], columns[i, j]] = ratios[i, j]
        to_new[i, rows[i, j], columns[i, j]] = 1 / ratios[i, j]
        to_new[i, rows[i, j], 0] = -shifts[i, j] / ratios[i, j]
        values = to_old @ self._values @ to_old.swapaxes(1, 2)
        values[:, 0, 0] -= shifts[-1, 0]

        stages, unit = program.stages, ratios[-1, 0]
        nearest = np.rint(np.interp(_keys(new), self._keys, np.arange(len(self._keys)))).astype(int)
        nearest = nearest.clip(self._starts[stages], self._starts[stages + 1] - 1)
        squares = np.square(to_old[stages, 1:, 1:])
        multipliers = np.einsum("nij,nj->ni", squares, self._multipliers[nearest])
        chances = self._chances[nearest] / np.bincount(nearest)[nearest]
        moments = to_new[stages] @ self._moments[nearest] @ to_new[stages].swapaxes(1, 2)
        return ChainSolution(values / unit, multipliers / unit, moments * chances[:, None, None])


def _keys(relaxed: PieceProgram) -> Floats:
    """Numbers that rise with the stage and the position of each control."""
    stages, lasts = relaxed.program.stages, relaxed.piece.framed.chain.lasts
    return 2 * stages + relaxed.piece.cells.positions[relaxed.needed] / np.maximum(lasts, 1)[stages]
