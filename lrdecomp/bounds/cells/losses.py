"""What the widths of cells cost a bound, and the cuts that would win it back."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cells.reading import Reading
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain_piece import Cut

_LIKELY = 0.02
"""A cell with this chance is cut around its mean, and any other in the middle."""
_NEAREST, _FARTHEST = 0.125, 0.3
"""How far from that mean, as shares of the cell."""
_GRAINS = 32
"""Cuts fall on a grid, so that the cells of different stages are often alike, and share work."""
_RIDGE = 1e-14


class Appetite(NamedTuple):
    share: float
    """The share of the gap that the widths of cells may still cost."""
    foresight: float
    """How much of an unused control's offset counts, since the next solve may move to it."""


EAGER = Appetite(0.05, 0.5)
"""Where the widths of cells are what leaves the gap."""
SPARING = Appetite(0.3, 0.1)
"""Where a split follows, and each new cell will be paid for on both sides."""


class Losses:
    """What the width of each cell costs the bound of a solved relaxation."""

    def __init__(self, reading: Reading) -> None:
        self._reading, cells = reading, reading.cells
        program, values = reading.program, reading.solution.values
        self._after = after = values[program.stages + 1]
        self._half = half = program.controls @ after
        noise = reading.relaxed.noise
        reach = 2 * np.abs(half).sum(axis=1) + np.einsum("ni,nij->nj", noise, np.abs(after))
        self._shortfalls = (noise * reach).sum(axis=1) - self._slacks()
        self._offsets = self._offset_costs()
        self._wide = cells.lower < cells.upper
        self._used = np.add.reduceat(reading.chances * self._offsets, reading.firsts)
        self._noisy = np.maximum.reduceat(self._shortfalls.clip(min=0), reading.firsts) * self._wide
        starts = cells.starts[:-1]
        self._by_stage = np.add.reduceat(self._used, starts)
        self._by_stage += np.maximum.reduceat(self._noisy, starts)
        self.total = float(self._by_stage.sum())

    def cuts(self, narrowed: Cells, gap: float, appetite: Appetite) -> Cut:
        """For the cells that are left after narrowing."""
        reading, cells = self._reading, self._reading.cells
        soon = np.maximum.reduceat(
            appetite.foresight * self._offsets + self._shortfalls, reading.firsts
        )
        costs = np.maximum(self._used + self._noisy, soon) * self._wide
        sharers = max(1, int(np.sum(self._by_stage > self._by_stage.max() / 10)))
        target = appetite.share * gap / sharers
        chosen = np.flatnonzero(costs > target)
        lower, width = cells.lower[chosen], (cells.upper - cells.lower)[chosen]
        excess, likely = costs[chosen] / target, reading.cell_chances[chosen] > _LIKELY
        distances = (0.5 / np.sqrt(excess)).clip(_NEAREST, _FARTHEST)
        means = np.where(likely, (reading.cell_means[chosen] - lower) / width, 0.5)
        shares = means + np.array([[-1], [0], [1]]) * distances * (likely & (excess > 4))
        shares = np.rint(shares * _GRAINS) / _GRAINS
        inside = np.minimum(shares, 1 - shares) > distances / 2
        shares[1] = np.where(inside.any(axis=0), shares[1], 0.5)
        inside[1] |= ~inside.any(axis=0)
        stages = np.broadcast_to(cells.stages[chosen], shares.shape)
        return cuts_at(reading.chain, narrowed, stages[inside], (lower + shares * width)[inside])

    def _slacks(self) -> Floats:
        """For each control, the least of its block over all states, above that of its stage."""
        reading, program = self._reading, self._reading.program
        values, multipliers = reading.solution.values, reading.solution.multipliers
        forms = self._half @ program.controls.swapaxes(1, 2) - values[program.stages]
        ridges = _RIDGE * np.abs(forms).max(axis=(1, 2)) + np.finfo(float).tiny ** 0.25
        identity = np.eye(multipliers.shape[1])
        squares = forms[:, 1:, 1:] + (multipliers + ridges[:, None])[:, :, None] * identity
        dips = (forms[:, :1, 1:] @ np.linalg.solve(squares, forms[:, 1:, :1]))[:, 0, 0]
        floors = forms[:, 0, 0] - multipliers.sum(axis=1) - dips
        relaxed = reading.relaxed
        least = np.minimum.reduceat(floors[relaxed.needed], relaxed.program.starts[:-1])
        return floors - least[program.stages]

    def _offset_costs(self) -> Floats:
        """For each control, how its cost would change if it were moved onto its stage's curve."""
        reading, cells = self._reading, self._reading.cells
        degree, costs = cells.distinct.shape[1] - 1, np.zeros(len(self._half))
        k = np.arange(degree + 1)
        members = reading.firsts[cells.lower < cells.upper, None] + k
        shares = k[:, None] / max(degree, 1)
        bernstein = [math.comb(degree, j) for j in k] * shares**k * (1 - shares) ** (degree - k)
        inner, moves = members[:, 1:-1], (bernstein - np.eye(degree + 1))[1:-1]
        offsets = np.einsum("kl,clij->ckij", moves, reading.program.controls[members])
        changes = offsets @ (2 * self._half[inner] + offsets @ self._after[inner]).swapaxes(2, 3)
        by_values = np.einsum("ckij,ckij->ck", reading.moments[inner], changes)
        # Where ranges prove the bound, the value functions can be flat, and the loss is in those.
        costates = reading.costates[reading.program.stages[inner]]
        by_costates = np.einsum("cki,ckij,ckj->ck", reading.moments[inner, 0], offsets, costates)
        costs[inner] = np.maximum(np.abs(by_values), np.abs(by_costates))
        return costs
