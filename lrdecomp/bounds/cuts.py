"""Where to cut cells. A cell's controls stand off its stage by the square of its width."""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.integers import distinct_rows
from lrdecomp.points.atom_values import shaping_cuts
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain import Chain
from lrdecomp.proofs.frozen.chain.chain_piece import Cut

_DEGREES_PER_CELL = 2
_LEAST_WITH_ATOMS = 3
"""Beside atoms, a stage of a lower degree counts as one of this."""
_WILD, _WILD_HALVINGS = 60, 3
"""Atoms that want so many cuts begin with a few. Most of their range is often ruled out at once."""
_SPREAD = 12
"""A freed variable has at least so many cells on what is left of its range."""
_FINEST = 1e-8
"""A local search places a minimum no more sharply than this share of its range."""
_FARTHEST = 0.3
"""The share of a cell within which cuts close in on a point."""


def first_cuts(chain: Chain) -> Cut:
    """Cut each polynomial stage at Chebyshev points, as many as its degree calls for; and
    where its atoms need it."""
    counts = np.where(chain.listed, 1, -(-chain.degrees // _DEGREES_PER_CELL))
    if chain.atoms is not None:
        counts[chain.degrees == _LEAST_WITH_ATOMS] = 1
    stages = np.repeat(np.arange(chain.n), counts - 1)
    numbers = np.arange(len(stages)) + 1 - np.searchsorted(stages, stages)
    shares = (1 - np.cos(np.pi * numbers / counts[stages])) / 2
    positions = (shares * chain.lasts[stages]).astype(np.int64)
    if chain.atoms is not None:
        owners, _, depths = cuts = shaping_cuts(chain.atoms)
        is_wild = np.bincount(owners, minlength=chain.n) >= _WILD
        cuts = cuts[:2, ~is_wild[owners] | (depths < _WILD_HALVINGS)]
        stages, positions = np.hstack([[stages, positions], cuts])
    owned = np.where(chain.listed, chain.lasts + 1, 1)
    cells = (np.cumsum(owned) - owned)[stages]
    return Cut(*distinct_rows(np.column_stack([cells, positions]))[0].T)


def ratio_of_widths(n: int) -> float:
    """Of neighbouring cells around the best point, as measured on ``opposed``.

    It may grow with the length of the chain, since one stage then matters less to the next state.
    """
    return max(4, n / 4)


def around(
    chain: Chain, cells: Cells, places: Floats, reaches: Floats, ratio: float, parts: int = 1
) -> Cut:
    """Cells that narrow by ``ratio`` towards a point, down to ``reaches`` on either side. Every
    range is also cut into so many equal ``parts``."""
    nearest = np.nan_to_num(reaches / 2, nan=1).clip(_FINEST, 1)
    distances = nearest[:, None] * ratio ** np.arange(math.ceil(-math.log(_FINEST, ratio)))
    inside = ~chain.listed & (np.abs(places) < 1)
    farthest = _FARTHEST / np.maximum(np.diff(cells.starts), parts / 2)
    chosen = inside[:, None] & (distances < farthest[:, None])
    stages, distances = np.nonzero(chosen)[0], distances[chosen]
    shares = (places[stages] + 1) / 2 + np.array([[-1], [1]]) * distances
    grains = 2 ** np.floor(np.log2(distances / 8))
    shares = (np.rint(shares / grains) * grains).clip(0, 1)
    stages = np.append(np.tile(stages, 2), np.tile(np.arange(chain.n), parts - 1))
    shares = np.append(shares, np.repeat(np.arange(1, parts) / parts, chain.n))
    return cuts_at(chain, cells, stages, shares * chain.lasts[stages])


def spread(chain: Chain, cells: Cells, stages: Integers) -> Cut:
    """Quarter the cells of these stages that hold much of what is left of a range."""
    widths = (cells.upper - cells.lower).astype(float)
    is_wide = _SPREAD * widths > np.add.reduceat(widths, cells.starts[:-1])[cells.stages]
    return quartered(chain, cells, cells[is_wide & np.isin(cells.stages, stages)])


def quartered(chain: Chain, cells: Cells, chosen: Cells) -> Cut:
    shares = np.array([[0.25], [0.5], [0.75]])
    positions = chosen.lower * (1 - shares) + chosen.upper * shares
    return cuts_at(chain, cells, np.tile(chosen.stages, 3), positions.ravel())


def cuts_at(chain: Chain, cells: Cells, stages: Integers, positions: Floats) -> Cut:
    """The cuts after those of these positions that lie inside cells."""
    stages, whole = distinct_rows(np.column_stack([stages, positions.astype(np.int64)]))[0].T
    order = np.lexsort((np.append(cells.lower, whole), np.append(cells.stages, stages)))
    is_cut = order >= len(cells)
    numbers = (np.cumsum(~is_cut) - 1)[is_cut]
    inside = (cells.stages[numbers] == stages) & (numbers >= 0) & (whole < cells.upper[numbers])
    inside &= whole + chain.discrete[stages] > cells.lower[numbers]
    return Cut(numbers[inside], whole[inside])
