"""The cells that widen the ranges of states, though the relaxation may never use them."""

from __future__ import annotations

import numpy as np

from lrdecomp.bounds.cells.reading import Reading
from lrdecomp.bounds.cuts import cuts_at
from lrdecomp.proofs.frozen.chain.cells import Cells
from lrdecomp.proofs.frozen.chain.chain_piece import Cut

_OVERSHOOT = 0.02
"""The share of a radius by which controls may widen a range. Such shares compound along a chain."""


def overshooting(reading: Reading, narrowed: Cells) -> Cut:
    """Halve each cell whose inner controls take a range beyond where the ends of cells do, which
    lie on the stage's curve. The cut is for the cells that are left after narrowing."""
    cells, firsts, controls = reading.cells, reading.firsts, reading.program.controls[:, :, 1:]
    middles, radii = controls[:, 0], np.abs(controls[:, 1:]).sum(axis=1)
    reaches = np.hstack([radii + middles, radii - middles])  # upwards, and downwards
    at_ends = np.maximum(reaches[firsts], reaches[np.append(firsts[1:], len(reaches)) - 1])
    on_curve = np.maximum.reduceat(at_ends, cells.starts[:-1])[cells.stages]
    wide = cells[(np.maximum.reduceat(reaches, firsts) - on_curve > _OVERSHOOT).any(axis=1)]
    return cuts_at(reading.chain, narrowed, wide.stages, wide.lower / 2 + wide.upper / 2)
