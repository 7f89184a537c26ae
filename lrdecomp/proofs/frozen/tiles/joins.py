"""Which tiles of two neighbouring bags meet, and the minorants that pass between them."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import check_limit
from lrdecomp.exact.doubles import Spans, down
from lrdecomp.exact.metering import charge
from lrdecomp.limits import MAX_TABLE_ROWS
from lrdecomp.proofs.frozen.tiles.axes import DEPTH
from lrdecomp.proofs.frozen.tiles.jets import middle_of
from lrdecomp.proofs.frozen.tiles.layout import KEY_BITS
from lrdecomp.proofs.frozen.tiles.minorants import Minorants
from lrdecomp.proofs.frozen.tiles.tiles import Tiles

_CHUNK = 11
"""The bits that are spread by one look in a table."""


class Face(NamedTuple):
    """The tiles of one bag, as a separator sees them. Those that look alike share a *cell*."""

    rows: list[int]
    """The places of the separator's variables in the bag."""
    cells: Integers
    """Of each tile."""
    ends: Spans
    """Of the cells."""
    keys: Integers
    """(2, cells): a position lies in a cell only if its key lies between these."""

    @staticmethod
    def of(tiles: Tiles, rows: list[int]) -> Face:
        charge(len(tiles.owners) * len(tiles.starts) + 2000, overhead=150)
        starts, sizes = 2 * tiles.starts[rows], 2 << (DEPTH - tiles.levels[rows].astype(np.int64))
        middles, cells = np.unique(_keys(starts + (sizes >> 1)), return_inverse=True)
        examples = np.zeros(len(middles), np.int64)
        examples[cells] = np.arange(len(cells))  # no two cells have the same middle
        starts, sizes = starts.take(examples, 1), sizes.take(examples, 1)
        keys = np.array([_keys(starts), _keys(starts + sizes - 1)])
        return Face(rows, cells, tiles.box.at(examples)[rows], keys)


def _keys(positions: Integers) -> Integers:
    """The leading bits of all rows, interleaved. It rises with each of them."""
    count = len(positions)
    if count == 1:
        return positions[0]
    bits, keys = KEY_BITS // count, np.zeros_like(positions)
    leading, places = positions >> (DEPTH + 1 - bits), np.arange(count)[::-1, None]
    for first in range(0, bits, _CHUNK):
        keys |= _spread(count).take((leading >> first) & (1 << _CHUNK) - 1) << (
            first * count + places
        )
    return np.bitwise_or.reduce(keys)


@functools.cache
def _spread(count: int) -> Integers:
    """Each chunk, with its bits that far apart."""
    bits = np.arange(min(_CHUNK, KEY_BITS // count))
    return ((np.arange(1 << _CHUNK)[:, None] >> bits & 1) << bits * count).sum(axis=1)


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
        common = source.ends.at(sources) & target.ends.at(targets)
        meets = (common.lower <= common.upper).all(axis=0)
        return Join(source, target, sources[meets], targets[meets], common.at(meets))

    @property
    def reverse(self) -> Join:
        return Join(self.target, self.source, self.targets, self.sources, self.common)

    def message(self, below: Minorants) -> tuple[Minorants, Floats]:
        """For each tile of the target, one below all those of the source that meet it. And for
        the search, how much it loses at the centre by being only one."""
        target, (own, cells) = self.target, _undominated(below, self.source)
        counts = np.bincount(cells, minlength=self.source.keys.shape[1])
        pairs, chosen = _runs((np.cumsum(counts) - counts)[self.sources], counts[self.sources])
        members = own.at(chosen)
        groups, common = self.targets[pairs], self.common.at(pairs)
        ends, inner = middle_of(target.ends.at(groups)), middle_of(common)
        members = members.moved(middle_of(self.source.ends.at(self.sources[pairs])), ends)
        distances = np.maximum(np.abs(inner[0] - ends[0]) - inner[1], 0).sum(axis=0)
        is_near = distances == _least(distances, groups, count := target.keys.shape[1])[groups]
        found = _parallel(members, np.where(is_near, members.heights, np.inf), groups, count)
        room = (members - found.at(groups)).moved(ends, inner).roughly_lowest()
        message = _lowered(found, room, members, groups)
        losses = np.fmax(found.heights - message.heights, 0)
        return message.at(target.cells), losses[target.cells]


def _beginning_within(keys: Integers, firsts: Integers, far: int) -> tuple[Integers, Integers]:
    """Each range of ``keys``, with each of ``firsts`` that lies so far or further into it."""
    order = np.argsort(firsts)
    begins = np.searchsorted(firsts[order], keys[0] + far)
    counts = np.searchsorted(firsts[order], keys[1] + 1) - begins
    ranges, places = _runs(begins, counts)
    return ranges, order[places]


def _runs(begins: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """So many numbers from each beginning, after the number of that beginning."""
    check_limit("the pairs of tiles that meet", total := int(counts.sum()), MAX_TABLE_ROWS)
    charge(total, overhead=300)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(total) + (begins - np.cumsum(counts) + counts)[owners]


def _undominated(below: Minorants, face: Face) -> tuple[Minorants, Integers]:
    """In the separator's variables and in the order of their cells, with those. One that lies above
    the lowest of its cell is left out."""
    own = below.without(np.delete(np.arange(len(below.slopes)), face.rows))
    own = own.above(np.maximum(own.floors, own.roughly_lowest()))
    lowest = own.at(winners := _winners(own.heights, face.cells, face.keys.shape[1])[face.cells])
    room = np.maximum((own - lowest).roughly_lowest(), own.floors - lowest.highest())
    is_kept = (room < 0) | (own.floors < lowest.floors) | (winners == np.arange(len(winners)))
    kept = np.flatnonzero(is_kept & (own.floors < np.inf))
    kept = kept[np.argsort(face.cells[kept], kind="stable")]
    return own.at(kept), face.cells[kept]


def _winners(scores: Floats, groups: Integers, count: int) -> Integers:
    """For each group, its first member of the least score."""
    winners = np.flatnonzero(scores == _least(scores, groups, count)[groups])
    np.minimum.at(firsts := np.full(count, len(groups) - 1), groups[winners], winners)
    return firsts


def _parallel(members: Minorants, scores: Floats, groups: Integers, count: int) -> Minorants:
    """For each group, its first member of the least score. Where a function is smooth, all that
    matter are nearly parallel to the lowest, so little is lost by taking its shape for all."""
    if not len(groups):
        return Minorants.flat(np.zeros(count), len(members.slopes))
    chosen = members.at(_winners(scores, groups, count))
    return chosen._replace(heights=np.where(np.isinf(chosen.heights), 0, chosen.heights))


def _lowered(shapes: Minorants, room: Floats, members: Minorants, groups: Integers) -> Minorants:
    """Each shape, moved by the least ``room`` that the members of its group leave above it."""
    count = len(shapes.heights)
    room = np.maximum(room, down(members.floors - shapes.highest()[groups]))
    heights = down(shapes.heights + (least := _least(room, groups, count)))
    moved = shapes._replace(heights=np.where(least == np.inf, least, heights))
    return moved.above(_least(members.floors, groups, count))


def _least(values: Floats, groups: Integers, count: int) -> Floats:
    np.minimum.at(least := np.full(count, np.inf), groups, values)
    return least
