"""A chain with its constraints read as sums, and the linear program over its controls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.presolve.simplex import Simplex
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece

_STEEPEST = 1e4
"""The highest price of a row, with the objective and the row each scaled to a size of 1."""


class Mixture(NamedTuple):
    """The best mixture of the controls of each stage, which meets the rows on average."""

    chances: Floats
    prices: Floats
    """Of the rows."""
    costs: Floats
    """Of each control, with the rows priced in, above the least of its stage."""
    bound: float


class Sums:
    """What each control adds to the objective and to each constraint, whatever the state."""

    def __init__(self, piece: ChainPiece) -> None:
        """The last stage, which only picks the objective, has no controls here."""
        cells, bits, n = piece.cells, piece.framed.bits, piece.framed.chain.n
        self.owners: Integers = np.nonzero(cells.distinct)[0][:-1]
        self.stages, self.positions = cells.stages[self.owners], cells.positions[:-1]
        self.starts = np.searchsorted(self.stages, np.arange(n - 1))
        controls = to_floats(cells.controls[cells.distinct], bits)
        centres, radii = (to_floats(ends, bits) for ends in piece.box)
        self.readers = readers = np.zeros((n, *controls.shape[1:]))
        """(n, r, r): from each state to the last values, if the first controls follow it."""
        readers[-1] = np.eye(controls.shape[1])
        readers[-1, 0, 0] = controls[-1, 0, 0]
        for i in range(n - 2, 0, -1):
            readers[i] = controls[self.starts[i]] @ readers[i + 1]
        slopes = controls[:-1] @ readers[self.stages + 1] - readers[self.stages]
        self.gains = np.einsum("ni,nij->nj", centres[self.stages], slopes)
        """(controls, r): their sums are the objective, and the constraints."""
        self.drifts = np.einsum("ni,nij->nj", radii[self.stages], np.abs(slopes))
        """How much the state can change that."""
        reach = (np.abs(centres) + radii)[cells.stages, None] @ to_floats(cells.errors, bits)
        self.noise = (reach[:-1] @ np.abs(readers[cells.stages[:-1] + 1]))[self.owners, 0]
        """How far the stage can be from the mixture of a cell's controls."""
        self.needs = to_floats(piece.low[-2, 1:], bits)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.starts)

    def best(self, values: Floats) -> Integers:
        """The control of each stage with the least value."""
        return np.lexsort((values, self.stages))[self.starts]

    def mixture(self, counted: Integers | None = None, count: int = 0) -> Mixture | None:
        """Under the constraints, and with ``counted`` adding up to at least ``count``."""
        costs, needs = self.gains[:, 0] - self.noise[:, 0], self.needs
        rows = self.gains[:, 1:] + self.noise[:, 1:]
        if counted is not None:
            rows, needs = np.column_stack([rows, counted]), np.append(needs, count)
        base, stages, size = self.best(costs), len(self.starts), len(needs)
        extra, moves = costs - costs[base][self.stages], rows - rows[base][self.stages]
        unit, units = extra.max() or 1, np.abs(moves).max(axis=0)
        units[units == 0] = 1
        members = scipy.sparse.csr_array(
            (np.ones(len(costs)), (self.stages, np.arange(len(costs))))
        )
        # Each row may be missed at a price, so there always is a solution.
        matrix = scipy.sparse.block_array([[members, None], [(moves / units).T, np.eye(size)]])
        sides = np.append(np.ones(stages), (needs - rows[base].sum(axis=0)) / units)
        ends = np.tile([0, np.inf], (matrix.shape[1], 1))
        is_equality = np.arange(len(sides)) < stages
        program = Simplex(matrix.tocsr(), is_equality, 0 * sides, ends, sides=sides)
        answer = program.minimise(np.append(extra / unit, np.full(size, _STEEPEST)))
        if answer is None or answer.columns is None:
            return None
        prices = answer.duals[stages:].clip(min=0) * unit / units
        least = self.least(priced := costs - rows @ prices)
        bound = float(least.sum() + needs @ prices)
        return Mixture(answer.columns[: len(costs)], prices, priced - least[self.stages], bound)
