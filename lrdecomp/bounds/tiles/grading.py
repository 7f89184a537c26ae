"""Which cells of a lattice are dropped and which are halved, and what the next round will cost."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.tiles.tuning import LATTICE
from lrdecomp.proofs.frozen.tiles.axes import DEPTH
from lrdecomp.proofs.frozen.tiles.lattice import MOST_HALVINGS, Lattice, lattice_work
from lrdecomp.proofs.frozen.tiles.tiling import DROP, KEEP


class LatticeRound(NamedTuple):
    moves: Integers
    work: float
    """In predicted seconds."""
    rows: float
    """Of the largest table."""


def next_round(lattice: Lattice, cutoff: float) -> LatticeRound | None:
    """It halves the best cells once, or more often while that is cheap. Cells from ``cutoff`` up
    are dropped. None if no other can be halved."""
    cuts, rounds = lattice.cuts, list[LatticeRound]()
    is_wide = cuts.ends.lower < cuts.ends.lower / 2 + cuts.ends.upper / 2
    most = np.minimum(DEPTH - cuts.levels, MOST_HALVINGS) * is_wide
    wanted = _levels(lattice, cutoff) - cuts.levels
    for finer in range(1, LATTICE.most_halvings + 1):
        halvings = np.clip(np.ceil(wanted + finer), 0, most).astype(np.int64)
        moves = np.where(lattice.marginals >= cutoff, DROP, KEEP + halvings)
        counts = np.bincount(cuts.variables, np.where(moves == DROP, 0, 2.0**halvings))
        work, rows = lattice_work(lattice.layout, counts.astype(float))
        if rounds and 1e-9 * work > max(LATTICE.slack * rounds[0].work, LATTICE.cheap):
            break
        rounds += [LatticeRound(moves, 1e-9 * work, rows)] * bool((moves > KEEP).any())
    return rounds[-1] if rounds else None


def _levels(lattice: Lattice, cutoff: float) -> Floats:
    """That of a variable's best cell, less where the marginal is higher. A point that leaves the
    best does so in few variables, so only their cells' losses count against its excess."""
    cuts, gap = lattice.cuts, cutoff - lattice.least
    if not math.isfinite(gap):
        return cuts.levels + 0.0
    excess, count = (lattice.marginals - lattice.least) / gap, len(lattice.x)
    np.maximum.at(best := np.zeros(count), cuts.variables[excess == 0], cuts.levels[excess == 0])
    return best[cuts.variables] - np.log2(1 + excess * count / LATTICE.reach) / 2
