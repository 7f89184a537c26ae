"""A lattice: each variable is cut into cells by itself, and min-sum runs on the cells' ends.

On a product of cells, each term lies above a function that is linear in each variable. So is their
sum, which is therefore least at a corner. The error is of second order in the cells' widths.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError, check_limit
from lrdecomp.exact.doubles import Spans
from lrdecomp.exact.metering import charge
from lrdecomp.limits import MAX_TABLE_ROWS
from lrdecomp.proofs.frozen.tiles.axes import DEPTH
from lrdecomp.proofs.frozen.tiles.estimates import minorants
from lrdecomp.proofs.frozen.tiles.layout import BagFamily, TileLayout
from lrdecomp.proofs.frozen.tiles.min_sum import CornerTable, min_sum
from lrdecomp.proofs.frozen.tiles.operations import run
from lrdecomp.proofs.frozen.tiles.tiles import batch_size, bounding_work
from lrdecomp.proofs.frozen.tiles.tiling import DROP

MOST_HALVINGS = 12
"""Of one cell in one step."""

_BAG_WORK, _ROW_WORK, _CORNER_WORK = 150_000, 12, 30
"""Of a bag, of each row of its table, and of each corner of a cell of a scope."""


class Cuts(NamedTuple):
    """The cells of all variables, in the order of these, and from left to right."""

    variables: Integers
    starts: Integers
    levels: Integers
    ends: Spans

    def halved(self, layout: TileLayout, moves: Integers) -> Cuts:
        """A cell is dropped, kept, or halved once more than its move says."""
        if len(moves) != len(self.variables):
            raise CheckError(f"it names {len(moves)} cells, where {len(self.variables)} are left")
        if (moves >= MOST_HALVINGS).any() or (self.levels + moves >= DEPTH).any():
            raise CheckError("a cell is halved too often")
        counts = np.where(moves == DROP, 0, 1 << np.maximum(moves + 1, 0))
        check_limit("the cells of a lattice", total := int(counts.sum()), MAX_TABLE_ROWS)
        charge(total + 1000, overhead=200)
        old = np.repeat(np.arange(len(moves)), counts)
        levels, places = (self.levels + moves + 1)[old], np.arange(total)
        starts = self.starts[old] + (places - (np.cumsum(counts) - counts)[old] << DEPTH - levels)
        ends = layout.axes.cells(self.variables[old], starts, levels)
        kept = ends.lower <= ends.upper
        return Cuts(self.variables[old[kept]], starts[kept], levels[kept], ends[kept])


class Lattice(NamedTuple):
    """Each feasible point lies in a cell of every variable, or is no better than ``dropped``."""

    layout: TileLayout
    cuts: Cuts
    marginals: Floats
    """For each cell, a bound on sign·objective at those of these points that lie in it."""
    least: float
    dropped: float
    bound: float
    x: Floats
    """For the search: the corner that gives ``least``."""

    @staticmethod
    def whole(layout: TileLayout) -> Lattice:
        """With one cell for each variable, and no bound yet."""
        variables = np.arange(len(layout.axes.numbers))
        zeros, low = np.zeros_like(variables), -math.inf
        cuts = Cuts(variables, zeros, zeros, ends := layout.axes.cells(variables, zeros, zeros))
        return Lattice(layout, cuts, zeros + low, low, math.inf, low, ends.lower)

    def refined(self, moves: Integers) -> Lattice:
        layout, cuts = self.layout, self.cuts.halved(self.layout, moves)
        dropped = float(self.marginals[moves == DROP].min(initial=self.dropped))
        firsts = np.searchsorted(cuts.variables, np.arange(len(layout.axes.numbers) + 1))
        if not np.diff(firsts).all():
            nothing = np.full(len(cuts.variables), np.inf)
            bound = max(self.bound, dropped)
            return Lattice(layout, cuts, nothing, math.inf, dropped, bound, self.x)
        # An end that two cells share is one corner.
        ends = np.stack([cuts.ends.lower, cuts.ends.upper], axis=1).ravel()
        is_new = np.append(True, ends[1:] != ends[:-1])
        is_new[2 * firsts[:-1]] = True
        corners = [np.flatnonzero(own) for own in np.split(is_new, 2 * firsts[1:-1])]
        work, rows = lattice_work(layout, np.diff(firsts) + 0.0, np.array([*map(len, corners)]))
        check_limit("the rows of a lattice's table", int(min(rows, 1e30)), MAX_TABLE_ROWS)
        charge(int(work), overhead=0)
        tables = [
            table
            for family in layout.scopes
            for table in _tables(family, cuts.ends, firsts, corners)
        ]
        least, by_corner, best = min_sum(layout, tables, [*map(len, corners)])
        marginals = np.concatenate(by_corner)[np.cumsum(is_new) - 1].reshape(-1, 2).min(axis=1)
        x = ends[2 * firsts[:-1] + [own[k] for own, k in zip(corners, best, strict=True)]]
        bound = max(self.bound, min(least, dropped))
        return Lattice(layout, cuts, marginals, least, dropped, bound, x)


def lattice_work(
    layout: TileLayout, cells: Floats, corners: Floats | None = None
) -> tuple[float, float]:
    """Of a round with so many for each variable, in the units of ``metering``; and the rows of its
    largest table. Cells mostly share their ends."""
    sizes = (cells + 1 if corners is None else corners + 0.0).tolist()
    rows = [math.prod(sizes[v] for v in variables) for variables in layout.variables]
    work = _BAG_WORK * len(rows) + _ROW_WORK * sum(rows)
    for family in layout.scopes:
        counts, size = cells[family.variables].prod(axis=0), len(family.variables)
        rows.append(counts.max() * 2.0**size)
        step = batch_size(family)
        work += (counts.sum() // step + 1) * bounding_work(family, int(min(step, counts.sum())))
        work += _CORNER_WORK * counts.sum() * 2.0**size + _BAG_WORK * len(counts) / 4
    return work, max(rows)


def _tables(
    family: BagFamily, ends: Spans, firsts: Integers, corners: list[Integers]
) -> Iterator[tuple[int, CornerTable]]:
    """For each scope and corner, the least value there of the minorants of the adjoining cells."""
    shapes, size = np.diff(firsts)[family.variables], len(family.variables)
    stops = np.cumsum(counts := shapes.prod(axis=0))
    starts, step = stops - counts, batch_size(family)
    for _, listed in itertools.groupby(range(len(stops)), lambda k: starts[k] // step):
        owners, parts = [*listed], []
        begin, stop = starts[owners[0]], stops[owners[-1]]
        for first in range(begin, stop, step):
            places = np.arange(first, min(first + step, stop))
            own = np.searchsorted(stops, places, "right")
            cells, places = firsts[family.variables].take(own, 1), places - starts[own]
            for row in reversed(range(size)):
                places, place = np.divmod(places, shapes[row, own])
                cells[row] += place
            parts.append(_at_corners(family, own, ends[cells]))
        values = np.concatenate(parts, axis=-1)
        for owner in owners:
            shape, variables = shapes[:, owner], family.variables[:, owner].tolist()
            table = values[..., starts[owner] - begin : stops[owner] - begin]
            paired = np.arange(2 * size).reshape(2, size)[::-1].T.ravel()
            table = table.reshape(*[2] * size, *shape).transpose(paired).reshape(2 * shape)
            for axis, variable in enumerate(variables):
                table = np.minimum.reduceat(table, corners[variable], axis)
            yield int(family.bags[owner]), CornerTable(variables, table)


def _at_corners(family: BagFamily, owners: Integers, box: Spans) -> Floats:
    checkpoint()
    jets, void = run(family.tape, family.constants, owners, box, family.is_curved)
    below = minorants(family, jets, void, np.zeros(box.lower.shape))
    return below.above(below.floors).at_corners(box)
