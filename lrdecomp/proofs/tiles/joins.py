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
from lrdecomp.proofs.tiles.planes import Minorants, Planes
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
        a, b = _beginning_within(source.keys, target.keys[0], 0)
        d, c = _beginning_within(target.keys, source.keys[0], 1)
        sources, targets = np.concatenate([a, c]), np.concatenate([b, d])
        common = source.ends[:, sources] & target.ends[:, targets]
        meets = (common.lower <= common.upper).all(axis=0)
        return Join(source, target, sources[meets], targets[meets], common[:, meets])

    @property
    def reverse(self) -> Join:
        return Join(self.target, self.source, self.targets, self.sources, self.common)

    def message(self, below: Minorants) -> tuple[Minorants, Floats]:
        """For each tile of the target, one below all those of the source that meet it. And for
        the search, about how much it loses by being only one."""
        source, target = self.source, self.target
        by_cell, _ = _envelope(below, source.box, source.rows, source.cells, source.ends)
        pairs = by_cell.at(self.sources)
        found, central = _envelope(pairs, self.common, slice(None), self.targets, target.ends)
        centres = target.ends.lower / 2 + target.ends.upper / 2
        sag = central - found.planes.heights - (found.planes.slopes * centres).sum(axis=0)
        losses = np.fmax(np.fmax(sag, found.floors - found.planes.lowest(target.ends)), 0)
        return found.at(target.cells), losses[target.cells]


def _beginning_within(keys: Integers, firsts: Integers, far: int) -> tuple[Integers, Integers]:
    """Each range of ``keys``, with each of ``firsts`` that lies so far or further into it."""
    order = np.argsort(firsts)
    begins = np.searchsorted(firsts[order], keys[0] + far)
    counts = np.searchsorted(firsts[order], keys[1] + 1) - begins
    check_limit("the pairs of tiles that meet", total := int(counts.sum()), MAX_TABLE_ROWS)
    charge(total, overhead=300)
    ranges = np.repeat(np.arange(len(counts)), counts)
    return ranges, order[np.arange(total) + (begins - np.cumsum(counts) + counts)[ranges]]


def _envelope(
    members: Minorants, box: Spans, rows: list[int] | slice, groups: Integers, ends: Spans
) -> tuple[Minorants, Floats]:
    """For each group, one in the variables of ``rows`` that is below each member on its box.

    Its plane is parallel to that of the member that is lowest nearest the centre. Where a function
    is smooth, all that matter have nearly that slope, so the loss is of second order.
    """
    lowest, count = members.lowest(box), ends.lower.shape[1]
    floors = _least(lowest, groups, count)
    centres, own = (ends.lower / 2 + ends.upper / 2)[:, groups], box[rows]
    x = box.lower / 2 + box.upper / 2
    x[rows] = np.clip(centres, own.lower, own.upper)
    distances = np.abs(x[rows] - centres).sum(axis=0)
    scores = np.maximum(members.planes.heights + (members.planes.slopes * x).sum(axis=0), lowest)
    scores[distances > _least(distances, groups, count)[groups]] = np.inf
    central = _least(scores, groups, count)
    winners = np.flatnonzero(scores == central[groups])
    np.minimum.at(firsts := np.full(count, len(groups)), groups[winners], winners)
    heights, tilted = members.planes.heights, members.planes.slopes.copy()
    slopes = np.hstack([tilted[rows], np.zeros((len(ends.lower), 1))])[:, firsts]
    tilted[rows] -= (tilts := slopes[:, groups])
    room = np.maximum(Planes(heights, tilted).lowest(box), Planes(lowest, -tilts).lowest(own))
    return Minorants.of(Planes(_least(room, groups, count), slopes), floors, ends), central


def _least(values: Floats, groups: Integers, count: int) -> Floats:
    np.minimum.at(least := np.full(count, np.inf), groups, values)
    return least
