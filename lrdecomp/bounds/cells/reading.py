"""What a solved relaxation says of the variables and of the states."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cells.piece_program import PieceProgram
from lrdecomp.points.samples import places_of
from lrdecomp.relaxation.chain_program import ChainSolution

_TINY = 1e-100
"""Stands in for a chance of zero, where one is divided by."""


class Reading:
    """Arrays are by control, cell or stage of ``relaxed.full``."""

    def __init__(self, relaxed: PieceProgram, solution: ChainSolution) -> None:
        self.relaxed, self.program, self.solution = relaxed, relaxed.full, solution
        self.cells, self.chain = relaxed.piece.cells, relaxed.piece.framed.chain
        masses = solution.moments[:, 0, 0].clip(min=_TINY)
        self.moments = (solution.moments / masses[:, None, None]).clip(-1, 1)
        """(N, q, q): of the state, given each control."""
        self.chances = masses / self.program.by_stage(masses)[self.program.stages]
        self.firsts = np.searchsorted(relaxed.scaled.cells, np.arange(len(self.cells)))
        """The first control of each cell."""
        self.cell_chances = np.add.reduceat(self.chances, self.firsts)
        totals = np.add.reduceat(self.chances * self.cells.positions, self.firsts)
        self.cell_means = totals / self.cell_chances
        self.mean_positions = self.expected(self.cells.positions)

    def expected(self, values: Floats) -> Floats:
        """For each stage, the mean of an array (N, ...) over its controls."""
        return self.program.by_stage((self.chances * values.T).T)

    @cached_property
    def variances(self) -> Floats:
        """Of each variable, with its axis scaled onto [−1, 1]."""
        deviations = self.cells.positions - self.mean_positions[self.program.stages]
        return self.expected(deviations**2) / (np.maximum(self.chain.lasts, 1) / 2) ** 2

    @cached_property
    def state_moments(self) -> Floats:
        """(n, q, q): of the state before each stage."""
        return self.expected(self.moments)

    @cached_property
    def costates(self) -> Floats:
        """(n, q): the objective as a linear function of the state after each stage, if the later
        stages take their mean controls."""
        means = self.expected(self.program.controls)
        costates = np.zeros(means.shape[:2])
        costates[-1, 1] = 1
        for i in range(len(means) - 1, 0, -1):
            costates[i - 1] = (means[i] @ costates[i]).clip(-1 / _TINY, 1 / _TINY)
        return costates

    def places(self) -> Floats:
        """Two points (n, 2), as in ``Samples``: the means of the likeliest cells, and of all."""
        cells = self.cells
        likeliest = np.lexsort((self.cell_chances, cells.stages))[cells.starts[1:] - 1]
        positions = np.column_stack([self.cell_means[likeliest], self.mean_positions])
        return places_of(self.chain, positions)
