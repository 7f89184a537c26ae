"""A piece of a chain's domain, and the steps that cut it.

A step takes a piece to pieces that hold all its points. The search and ``verify`` both take it
through ``apply``, which charges for it. None stands for a piece with no point.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.documents import as_count, items
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import Exact, integers, zeros
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge, is_metered, longest
from lrdecomp.exact.notation import decode_integers, decode_number
from lrdecomp.proofs.frozen.chain.cells import Cells, cells_on, whole_cells
from lrdecomp.proofs.frozen.chain.chain import GRID_BITS, FramedChain

_PARTS = 16
"""A cell is narrowed to a run of this many equal parts."""

_STAGE = 30_000
"""The overhead of the calls of NumPy that a loop makes for one stage."""


@dataclass(frozen=True, eq=False, repr=False)
class ChainPiece:
    """The points whose variables lie in these cells, and whose states lie in these ranges.

    A rule that finds no point left returns None in place of a piece.
    """

    framed: FramedChain
    cells: Cells
    low: Exact
    high: Exact
    """(n + 1, r), in fixed point: the ranges of the state before each stage, and after the last."""

    @property
    def bound(self) -> Fraction:
        """No point of the piece has a lower value."""
        return self.framed.objective(self.low[-1, 0])

    @property
    def enclosure(self) -> Interval:
        return Interval(self.bound, self.framed.objective(self.high[-1, 0]))

    @cached_property
    def box(self) -> tuple[Exact, Exact]:
        return centred(self.low, self.high)

    @cached_property
    def state_bits(self) -> int:
        return max(longest(self.low.flat), longest(self.high.flat))

    def charge_pass(self, calls: int = 1) -> None:
        """For the images of its ranges, in so many rounds of calls of NumPy for each stage."""
        if is_metered():
            charge(calls * self.framed.chain.n, overhead=_STAGE)
            charge(4 * self.cells.controls.size, self.state_bits, self.framed.control_bits)

    def with_cells(self, cells: Cells) -> ChainPiece | None:
        counts = np.bincount(cells.stages, minlength=self.framed.chain.n)
        return dataclasses.replace(self, cells=cells) if counts.all() else None

    def within(self, low: Exact, high: Exact) -> ChainPiece | None:
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        return None if (low > high).any() else dataclasses.replace(self, low=low, high=high)


def centred(low: Exact, high: Exact) -> tuple[Exact, Exact]:
    """Centres, and positive radii, that cover these ranges."""
    return (low + high) >> 1, ((high - low) >> 1) + 1


def image(
    low: Exact, high: Exact, controls: Exact, errors: Exact, bits: int
) -> tuple[Exact, Exact]:
    """Where each of some cells of one stage can take a box of states: two arrays (cells, r)."""
    middle, spread = (high + low) @ controls, (high - low) @ abs(controls)  # both doubled
    slack = 2 * np.maximum(high, -low) @ errors
    least, most = (middle - spread).min(axis=1) - slack, (middle + spread).max(axis=1) + slack
    return least >> bits + 1, -(-most >> bits + 1)


def whole(framed: FramedChain, numbers: Integers, positions: Integers) -> ChainPiece:
    """The whole domain, cut as by ``Cut``, with the ranges that intervals give."""
    cells = _cut(framed, whole_cells(framed), numbers, positions)
    low, high = zeros(2, framed.chain.n + 1, framed.chain.rank)
    low[0, 0] = high[0, 0] = 1 << framed.bits
    for i, part in enumerate(map(slice, cells.starts[:-1], cells.starts[1:])):
        if is_metered():  # in a poor frame the states grow from stage to stage
            states, controls = longest([*low[i], *high[i]]), cells.controls[part]
            charge(4 * controls.size, states, longest(controls.flat))
        lows, highs = image(low[i], high[i], cells.controls[part], cells.errors[part], framed.bits)
        low[i + 1], high[i + 1] = lows.min(axis=0), highs.max(axis=0)
    return ChainPiece(framed, cells, low, high)


def _cut(framed: FramedChain, cells: Cells, numbers: Integers, positions: Integers) -> Cells:
    if not ((numbers >= 0) & (numbers < len(cells))).all():
        raise CheckError("a cut names a cell that the piece does not have")
    # On a discrete axis the next cell begins at the next position; otherwise they share it.
    nexts = positions + framed.chain.discrete[cells.stages[numbers]]
    if not ((cells.lower[numbers] <= positions) & (nexts <= cells.upper[numbers])).all():
        raise CheckError("a cut lies outside its cell")
    touched = np.unique(numbers)
    owners = np.concatenate([touched, numbers])
    lower = np.concatenate([cells.lower[touched], nexts])
    upper = np.concatenate([cells.upper[touched], positions])
    lower, upper = (ends[np.lexsort((ends, owners))] for ends in (lower, upper))
    if (lower > upper).any():
        raise CheckError("a cut is repeated")
    parts = cells_on(framed, cells.stages[np.sort(owners)], lower, upper)
    return cells[np.delete(np.arange(len(cells)), touched)].merged(parts)


def trimmed(piece: ChainPiece, surplus: Exact, owners: Integers) -> ChainPiece | None:
    """Keep the parts of cells on which the mixture of the controls' ``surplus`` can be ≤ 0.

    ``surplus`` is given for the distinct controls, and ``owners`` holds the cell of each.
    """
    cells = piece.cells
    firsts = np.searchsorted(owners, np.arange(len(cells)))
    polygons = surplus[firsts[:, None] + cells.distinct * np.arange(cells.distinct.shape[1])]
    within = polygons <= 0
    partly = np.flatnonzero(within.any(axis=1) & ~within.all(axis=1))
    parts = _subdivision(polygons.shape[1] - 1)
    alive = ((polygons[partly] @ parts).reshape(-1, _PARTS, polygons.shape[1]) <= 0).any(axis=2)
    partly, alive = partly[alive.any(axis=1)], alive[alive.any(axis=1)]
    lower, upper = cells.lower[partly], cells.upper[partly]
    width = integers(upper - lower)
    before, after = (integers(side.argmax(axis=1)) for side in (alive, alive[:, ::-1]))
    lower, upper = lower + width * before // _PARTS, upper - width * after // _PARTS
    shortened = cells_on(
        piece.framed, cells.stages[partly], *np.array([lower, upper], dtype=np.int64)
    )
    return piece.with_cells(cells[within.all(axis=1)].merged(shortened))


@functools.cache
def _subdivision(degree: int) -> Exact:
    """From Bernstein coefficients to those on each of the equal parts, times a positive number."""
    columns = []
    for part in range(_PARTS):
        for k in range(degree + 1):
            weights = np.ones(1, dtype=np.int64)
            for at in [part] * (degree - k) + [part + 1] * k:  # the blossom at the part's ends
                weights = np.convolve(weights, [_PARTS - at, at])
            columns.append(weights)
    return integers(columns).T


Pieces = list[ChainPiece | None]


class Cut(NamedTuple):
    """Cut each numbered cell after a position."""

    cells: Integers
    positions: Integers

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece | None = None) -> Cut:
        cells = decode_integers(step["cells"], "cells", 0, 1 << GRID_BITS)
        positions = items(step["positions"], "positions", len(cells))
        return Cut(cells, decode_integers(positions, "positions", 0, 1 << GRID_BITS))

    def apply(self, piece: ChainPiece) -> Pieces:
        return [dataclasses.replace(piece, cells=_cut(piece.framed, piece.cells, *self))]


class SplitCells(NamedTuple):
    """First the numbered cells of one stage, and then its others."""

    stage: int
    cells: Integers

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> SplitCells:
        cells = decode_integers(step["cells"], "cells", 0, len(piece.cells) - 1)
        return SplitCells(as_count(step["stage"], "stage", 0, piece.framed.chain.n - 1), cells)

    def apply(self, piece: ChainPiece) -> Pieces:
        cells = piece.cells
        chosen, elsewhere = np.isin(np.arange(len(cells)), self.cells), cells.stages != self.stage
        return [piece.with_cells(cells[elsewhere | side]) for side in (chosen, ~chosen)]


class SplitState(NamedTuple):
    """First where an entry of a state is at most ``at``, and then where it is at least that.

    A split of the last state, which is the objective, sets aside all that is worse than a point.
    """

    boundary: int
    entry: int
    at: int

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> SplitState:
        boundary = as_count(step["boundary"], "boundary", 1, piece.framed.chain.n)
        entry = as_count(step["entry"], "entry", 0, piece.framed.chain.rank - 1)
        return SplitState(boundary, entry, int(decode_number(step["at"], "at")))

    def apply(self, piece: ChainPiece) -> Pieces:
        high, low = piece.high.copy(), piece.low.copy()
        high[self.boundary, self.entry] = low[self.boundary, self.entry] = self.at
        return [piece.within(piece.low, high), piece.within(low, piece.high)]
