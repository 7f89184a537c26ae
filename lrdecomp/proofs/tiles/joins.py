"""Which tiles of two neighbouring bags meet, and the planes that pass between them."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import check_limit
from lrdecomp.exact.doubles import Spans
from lrdecomp.exact.metering import charge
from lrdecomp.limits import MAX_TABLE_ROWS
from lrdecomp.proofs.tiles.axes import DEPTH
from lrdecomp.proofs.tiles.layout import KEY_BITS
from lrdecomp.proofs.tiles.planes import Planes
from lrdecomp.proofs.tiles.tiles import Tiles


class Face(NamedTuple):
    """The tiles of one bag, as a separator sees them. Those that look alike share a *cell*."""

    rows: list[int]
    """The places of the separator's variables in the bag."""
    box: Spans
    """Of the tiles."""
    cells: Integers
    """Of each tile."""
    ends: Spans
    """Of the cells."""
    keys: Integers
    """(2, cells): a position lies in a cell only if its key lies between these."""

    @staticmethod
    def of(tiles: Tiles, rows: list[int]) -> Face:
        charge(len(tiles.owners) * len(tiles.starts) + 2000, overhead=150)
        starts, sizes = tiles.starts[rows], 1 << (DEPTH - tiles.levels[rows])
        middles = _keys(2 * starts + sizes)  # no two cells have the same
        _, firsts, cells = np.unique(middles, return_index=True, return_inverse=True)
        starts, sizes = 2 * starts[:, firsts], 2 * sizes[:, firsts]
        keys = np.array([_keys(starts), _keys(starts + sizes - 1)])
        return Face(rows, tiles.box, cells, tiles.box[rows][:, firsts], keys)


def _keys(positions: Integers) -> Integers:
    """The leading bits of all rows, interleaved. It rises with each of them."""
    count = len(positions)
    if count == 1:
        return positions[0]
    bits, keys = KEY_BITS // count, np.zeros_like(positions)
    leading, places = positions >> (DEPTH + 1 - bits), np.arange(count)[::-1, None]
    for first in range(0, bits, 8):
        keys |= _spread(count)[(leading >> first) & 255] << (first * count + places)
    return np.bitwise_or.reduce(keys)


@functools.cache
def _spread(count: int) -> Integers:
    """Each byte, with its bits that far apart."""
    bits = np.arange(min(8, KEY_BITS // count))
    return ((np.arange(256)[:, None] >> bits & 1) << bits * count).sum(axis=1)


class Join(NamedTuple):
    source: Face
    target: Face
    sources: Integers
    targets: Integers
    """The pairs of cells that meet."""
    common: Spans

    @staticmethod
    def of(source: Face, target: Face) -> Join:
        a, b = _beginning_within(source.keys, target.keys[0], "left")
        d, c = _beginning_within(target.keys, source.keys[0], "right")
        sources, targets = np.concatenate([a, c]), np.concatenate([b, d])
        common = source.ends[:, sources] & target.ends[:, targets]
        meets = (common.lower <= common.upper).all(axis=0)
        return Join(source, target, sources[meets], targets[meets], common[:, meets])

    @property
    def reverse(self) -> Join:
        return Join(self.target, self.source, self.targets, self.sources, self.common)

    def message(self, planes: Planes) -> tuple[Planes, Floats]:
        """For each tile of the target, a plane below all those of the source that meet it. And for
        the search, about how much it loses by being only one."""
        source, target = self.source, self.target
        by_cell = _envelope(planes, source.box, source.rows, source.cells, source.keys.shape[1])
        pairs, count = by_cell.at(self.sources), target.keys.shape[1]
        found = _envelope(pairs, self.common, slice(None), self.targets, count)
        widths = (target.ends.upper - target.ends.lower)[:, self.targets]
        bends = (np.abs(pairs.slopes - found.slopes[:, self.targets]) * widths).sum(axis=0)
        np.maximum.at(losses := np.zeros(count), self.targets, bends)
        return found.at(target.cells), losses[target.cells]


def _beginning_within(keys: Integers, firsts: Integers, side: str) -> tuple[Integers, Integers]:
    """Each range of ``keys`` with each of ``firsts`` in it; on the right side, but not its start."""
    order = np.argsort(firsts)
    begins = np.searchsorted(firsts[order], keys[0] + (side == "right"))
    counts = np.searchsorted(firsts[order], keys[1] + 1) - begins
    check_limit("the pairs of tiles that meet", total := int(counts.sum()), MAX_TABLE_ROWS)
    charge(total, overhead=300)
    ranges = np.repeat(np.arange(len(counts)), counts)
    return ranges, order[np.arange(total) + (begins - np.cumsum(counts) + counts)[ranges]]


def _envelope(
    planes: Planes, box: Spans, rows: list[int] | slice, groups: Integers, count: int
) -> Planes:
    """For each group, a plane in the variables of ``rows`` that is below each member on its box.

    It is parallel to the member that reaches lowest. Where a function is smooth, all that come
    near have nearly that slope, so the loss is of second order.
    """
    lowest = planes.lowest(box)
    np.minimum.at(least := np.full(count, np.inf), groups, lowest)
    winners = np.flatnonzero(lowest == least[groups])
    np.minimum.at(firsts := np.full(count, len(groups)), groups[winners], winners)
    own = planes.slopes[rows]
    slopes = np.hstack([own, np.zeros((len(own), 1))])[:, firsts]
    tilted = planes.slopes.copy()
    tilted[rows] -= slopes[:, groups]
    lowest = Planes(planes.heights, tilted).lowest(box)
    np.minimum.at(heights := np.full(count, np.inf), groups, lowest)
    return Planes(heights, slopes)
