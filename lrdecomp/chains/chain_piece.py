"""A piece of a chain's domain, and the ways to cut it that lose no point."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Integers
from lrdecomp.chains.cells import Cells, cells_on, whole_cells
from lrdecomp.chains.fixed import Exact, zeros
from lrdecomp.chains.frame import FramedChain
from lrdecomp.errors import CheckError
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.metering import charge, is_metered, longest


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

    def with_cells(self, cells: Cells) -> ChainPiece | None:
        counts = np.bincount(cells.stages, minlength=self.framed.chain.n)
        return dataclasses.replace(self, cells=cells) if counts.all() else None

    def within(self, low: Exact, high: Exact) -> ChainPiece | None:
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        return None if (low > high).any() else dataclasses.replace(self, low=low, high=high)

    def __repr__(self) -> str:
        return f"<ChainPiece: {len(self.cells)} cells, bound {float(self.bound):.9g}>"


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
    """The whole domain, cut as by ``cut``, with the ranges that intervals give."""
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


def cut(piece: ChainPiece, numbers: Integers, positions: Integers) -> ChainPiece:
    """Cut each numbered cell after a position. The piece holds the same points."""
    return dataclasses.replace(piece, cells=_cut(piece.framed, piece.cells, numbers, positions))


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


def split_cells(
    piece: ChainPiece, chosen: NDArray[np.bool_], stage: int
) -> list[ChainPiece | None]:
    """Two pieces: with only the chosen cells of one stage, and with only its others."""
    elsewhere = piece.cells.stages != stage
    return [piece.with_cells(piece.cells[elsewhere | side]) for side in (chosen, ~chosen)]


def split_state(piece: ChainPiece, boundary: int, entry: int, at: int) -> list[ChainPiece | None]:
    """Two pieces: where one entry of one state is at most ``at``, and where it is at least that."""
    high, low = piece.high.copy(), piece.low.copy()
    high[boundary, entry] = low[boundary, entry] = at
    return [piece.within(piece.low, high), piece.within(low, piece.high)]
