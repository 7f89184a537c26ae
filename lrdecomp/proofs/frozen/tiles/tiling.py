"""The tiles that are left in all bags, and the bound that min-sum gives on them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.exact.doubles import down
from lrdecomp.exact.metering import charge
from lrdecomp.proofs.frozen.tiles.jets import middle_of
from lrdecomp.proofs.frozen.tiles.joins import Face, Join
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.minorants import Minorants
from lrdecomp.proofs.frozen.tiles.tiles import Observer, Tiles

_BATCH = 8192
"""So many tiles fit the processor's cache."""

KEEP, DROP = -1, -2
"""What is done with a tile, unless it is halved along the variable at some place in its bag."""

TileMoves = Sequence[Integers]
"""For one family: what is done with each tile; then with each half of those that were halved; and
so on, without dropping any more."""


class Tiling(NamedTuple):
    """Each feasible point lies in a tile of every bag, or has a value of at least ``dropped``."""

    layout: TileLayout
    tiles: list[Tiles]
    """For each family."""
    marginals: list[Floats]
    """For each tile, a bound on sign·objective at those of these points that lie in it."""
    losses: list[Floats]
    """For the search: about what each tile's width costs the minorants that are passed to it."""
    least: float
    """The same bound for all tiles together."""
    dropped: float
    bound: float

    @staticmethod
    def whole(layout: TileLayout, observe: Observer | None = None) -> Tiling:
        tiles = [Tiles.whole(f, layout.axes).bounded(f, observe) for f in layout.families]
        return _passed(layout, tiles, math.inf, -math.inf)

    def refined(self, moves: Sequence[TileMoves], observe: Observer | None = None) -> Tiling:
        dropped, found, axes = self.dropped, [], self.layout.axes
        families = zip(self.layout.families, self.tiles, self.marginals, moves, strict=True)
        for family, tiles, marginals, (first, *later) in families:
            if len(first) != len(marginals):
                raise CheckError(f"it names {len(first)} tiles, where {len(marginals)} are left")
            dropped = float(marginals[first == DROP].min(initial=dropped))
            new = tiles.at(first >= 0)
            for places in [first[first >= 0], *later]:
                if len(places) != len(new.owners):
                    raise CheckError(f"it names {len(places)} halves of {len(new.owners)}")
                new = new.halved(places, family, axes)
            kept = np.flatnonzero(first == KEEP)
            if len(new.owners):
                found.append(tiles.merged(kept, new.bounded(family, observe)))
            else:
                found.append(tiles.at(kept))
        return _passed(self.layout, found, dropped, self.bound)


def bag_slices(layout: TileLayout, tiles: Sequence[Tiles]) -> dict[int, tuple[int, slice]]:
    """For each bag, its family and its tiles there."""
    found = {}
    for number, (family, own) in enumerate(zip(layout.families, tiles, strict=True)):
        ends = np.searchsorted(own.owners, np.arange(len(family.bags) + 1)).tolist()
        for bag, pair in zip(family.bags.tolist(), itertools.pairwise(ends), strict=True):
            found[bag] = number, slice(*pair)
    return found


def _passed(layout: TileLayout, tiles: list[Tiles], dropped: float, before: float) -> Tiling:
    charge(len(layout.bags) + sum(own.starts.size for own in tiles) // 10, overhead=1000)
    beliefs, losses = _beliefs(layout, tiles)
    minima, lowest, roots = np.full(len(layout.bags), np.inf), [], []
    for family, own, belief in zip(layout.families, tiles, beliefs, strict=True):
        bags = family.bags[own.owners]
        batches = (belief.at(slice(i, i + _BATCH)) for i in range(0, len(bags) + 1, _BATCH))
        lowest.append(np.concatenate([batch.lowest() for batch in batches]))
        roots.append(layout.roots[bags])
        np.minimum.at(minima, bags, lowest[-1])
    # Trees that no link joins add up.
    own_minima = minima[layout.roots == np.arange(len(minima))].tolist()
    total = math.inf if minima.max() == np.inf else math.fsum(own_minima)
    least = total if math.isinf(total) else float(down(np.array(total)))
    marginals = [
        np.where(own == np.inf, own, down(down(least - minima[root]) + own))
        for own, root in zip(lowest, roots, strict=True)
    ]
    for number, (family, own) in enumerate(zip(layout.families, tiles, strict=True)):
        if family.is_pulled:
            pulls = (beliefs[number].slopes - own.slopes) / middle_of(own.box)[1]
            tiles[number] = own._replace(pulls=np.nan_to_num(pulls, posinf=0, neginf=0))
    bound = max(before, min(least, dropped))
    return Tiling(layout, tiles, marginals, losses, least, dropped, bound)


def _beliefs(layout: TileLayout, tiles: list[Tiles]) -> tuple[list[Minorants], list[Floats]]:
    """Each tile's minorant, with those that its neighbours pass it: up the tree, and then down."""
    beliefs = [Minorants._make(map(np.copy, own.below)) for own in tiles]
    losses: list[Floats] = [np.zeros(len(own.owners)) for own in tiles]
    places = bag_slices(layout, tiles) if layout.links else {}

    def face(bag: int, rows: list[int]) -> Face:
        return Face.of(tiles[places[bag][0]].at(places[bag][1]), rows)

    def belief(bag: int) -> Minorants:
        return beliefs[places[bag][0]].at(places[bag][1])

    def send(below: Minorants, join: Join, bag: int) -> Minorants:
        checkpoint()
        (message, loss), own, target = join.message(below), belief(bag), join.target
        for array, total in zip(own, own.plus(message, target.rows), strict=True):
            array[:] = total
        losses[places[bag][0]][places[bag][1]] += loss
        return message

    sent = []
    for child, parent, below, above in reversed(layout.links):
        join = Join.of(face(child, below), face(parent, above))
        sent.append((join, send(belief(child), join, parent)))
    for link, (join, message) in zip(layout.links, reversed(sent), strict=True):
        rest = belief(link.parent).plus(message.undoing(), link.above)
        send(rest, join.reverse, link.child)
    return beliefs, losses
