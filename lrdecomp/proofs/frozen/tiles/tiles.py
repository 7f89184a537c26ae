"""The tiles of one family of bags: halving them, and bounding the new ones."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.exact.doubles import Spans, columns
from lrdecomp.exact.metering import charge
from lrdecomp.proofs.frozen.tiles.axes import DEPTH, Axes
from lrdecomp.proofs.frozen.tiles.estimates import minorants
from lrdecomp.proofs.frozen.tiles.jets import Jet, middle_of
from lrdecomp.proofs.frozen.tiles.layout import BagFamily
from lrdecomp.proofs.frozen.tiles.minorants import Minorants
from lrdecomp.proofs.frozen.tiles.operations import run

_BATCH, _BATCH_ENTRIES = 8192, 4_000_000
"""The most tiles that are bounded at once, and the most slopes that their tape may hold."""
_CALL_WORK, _ENTRY_WORK = 40_000, 25
"""Of one operation of a tape: for its calls of NumPy, and for each value or slope."""

Observer = Callable[[BagFamily, list[Jet]], Floats]
"""From the results of a tape on some tiles, to their ``notes``."""


class Tiles(NamedTuple):
    """In the order of their bags. The last axis of each array counts the tiles."""

    owners: Integers
    """Which of the family's bags."""
    starts: Integers
    levels: Integers
    """For each variable, the first position and how often the range has been halved."""
    lower: Floats
    upper: Floats
    heights: Floats
    slopes: Floats
    bends: Floats
    floors: Floats
    """A ``Minorants`` of the bag's terms. The halves of a tile inherit its floor."""
    pulls: Floats
    """The slopes of the rest of the tree, when it was last passed through."""
    notes: Floats
    """What the search would like to know of each. No rule reads it."""

    @staticmethod
    def whole(family: BagFamily, axes: Axes) -> Tiles:
        zeros, count = np.zeros_like(family.variables), len(family.bags)
        box, floors = axes.cells(family.variables, zeros, zeros), np.full(count, -np.inf)
        below = Minorants.flat(floors, 0)
        levels: Any = zeros.astype(np.int8)
        places = np.arange(count), zeros, levels, box.lower, box.upper
        pulls = np.zeros((len(zeros) * family.is_pulled, count))
        return Tiles(*places, *below, pulls, np.zeros((0, count)))

    @property
    def below(self) -> Minorants:
        return Minorants(self.heights, self.slopes, self.bends, self.floors)

    @property
    def box(self) -> Spans:
        return Spans(self.lower, self.upper)

    def at(self, chosen: Any) -> Tiles:
        if isinstance(chosen, np.ndarray) and chosen.dtype.kind == "b":
            chosen = np.flatnonzero(chosen)
        return Tiles._make(columns(array, chosen) for array in self)

    def merged(self, kept: Integers, other: Tiles) -> Tiles:
        """Those that are kept and then the others, bag by bag."""
        order = np.argsort(np.concatenate([self.owners[kept], other.owners]), kind="stable")
        chosen = np.concatenate([kept, len(self.owners) + np.arange(len(other.owners))])[order]
        pairs = zip(self, other, strict=True)
        return Tiles._make(np.concatenate(pair, axis=-1).take(chosen, -1) for pair in pairs)

    def halved(self, places: Integers, family: BagFamily, axes: Axes) -> Tiles:
        """Each along the variable at its place in the bag; or not, where that is negative."""
        charge(len(places) * (len(self.starts) + 1) + 2000, overhead=100)
        if (places >= len(self.starts)).any():
            raise CheckError("a tile is halved along a variable that its bag does not have")
        self = self._replace(**Minorants.flat(self.floors, 0)._asdict())
        parents = np.repeat(np.arange(len(places)), 1 + (places >= 0))
        new, halves = self.at(parents), np.flatnonzero(places[parents] >= 0)
        rows, owners = places[parents[halves]], new.owners[halves]
        new.levels[rows, halves] = levels = new.levels[rows, halves] + 1
        if (levels > family.depths[rows, owners]).any():
            raise CheckError("a tile is halved too often")
        new.starts[rows[1::2], halves[1::2]] += 1 << (DEPTH - levels[1::2].astype(np.int64))
        cells = axes.cells(
            family.variables[rows, owners], new.starts[rows, halves], levels.astype(np.int64)
        )
        new.lower[rows, halves], new.upper[rows, halves] = cells.lower, cells.upper
        is_empty = cells.lower > cells.upper
        return (
            new.at(np.delete(np.arange(len(parents)), halves[is_empty])) if is_empty.any() else new
        )

    def bounded(self, family: BagFamily, observe: Observer | None) -> Tiles:
        """With their own minorants, and without those that hold no feasible point."""
        count, step, parts = len(self.owners), batch_size(family), []
        for first in range(0, count, step):
            checkpoint()
            charge(1, overhead=bounding_work(family, min(step, count - first)))
            parts.append(self.at(slice(first, first + step))._bounded(family, observe))
        both = _joined(parts)
        return both if both.floors.max() < np.inf else both.at(both.floors < np.inf)

    def _bounded(self, family: BagFamily, observe: Observer | None) -> Tiles:
        """In a bag that is alone, only the floor matters."""
        jets, void = run(family.tape, family.constants, self.owners, self.box, family.is_curved)
        pulls = (self.pulls if family.is_pulled else 0) * middle_of(self.box)[1]
        below = minorants(family, jets, void, pulls)
        floors = np.maximum(self.floors, below.lowest())
        below = Minorants.flat(floors, 0) if family.is_alone else below.above(floors)
        notes = observe(family, jets) if observe else self.notes
        return self._replace(notes=notes, **below._asdict())


def _joined(parts: list[Tiles]) -> Tiles:
    return Tiles._make(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))


def batch_size(family: BagFamily) -> int:
    tape, size = family.tape, len(family.variables)
    slots = size ** (1 + family.is_curved) * (len(tape.operations) + 5 * len(tape.constraints))
    return max(min(_BATCH, _BATCH_ENTRIES // slots), 1)


def bounding_work(family: BagFamily, count: int) -> int:
    """For one batch of so many tiles, in the units of ``metering``."""
    entries = count * (len(family.variables) + 2)
    return len(family.tape.operations) * (_CALL_WORK + _ENTRY_WORK * entries)
