"""The cells that widen the ranges of states, though the relaxation may never use them."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.cells.reading import Reading
from lrdecomp.bounds.cuts import cuts_at, quartered
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Cut
from lrdecomp.proofs.frozen.chain.dual import all_kept

_OVERSHOOT = 0.02
"""The share of a radius by which controls may widen a range. Such shares compound along a chain."""
_FARTHEST = 1 << 60
"""Radii from zero."""


def overshooting(reading: Reading, narrowed: ChainPiece) -> Cut:
    """Halve each cell whose inner controls take a range beyond where the ends of cells do, which
    lie on the stage's curve. The cut is for the cells that are left after narrowing."""
    cells, firsts, controls = reading.cells, reading.firsts, reading.program.controls[:, :, 1:]
    middles, radii = controls[:, 0], np.abs(controls[:, 1:]).sum(axis=1)
    reaches = np.hstack([radii + middles, radii - middles])  # upwards, and downwards
    at_ends = np.maximum(reaches[firsts], reaches[np.append(firsts[1:], len(reaches)) - 1])
    on_curve = np.maximum.reduceat(at_ends, cells.starts[:-1])[cells.stages]
    allowed = np.array(_OVERSHOOT)
    if reading.chain.atoms is not None:
        reaches = (reaches + np.tile(reading.relaxed.noise[:, 1:], 2)).clip(max=1)
        allowed = np.tile(_allowed(reading, narrowed)[cells.stages], 2)
    wide = cells[(np.maximum.reduceat(reaches, firsts) - on_curve > allowed).any(axis=1)]
    if reading.chain.atoms is not None:
        return quartered(reading.chain, narrowed.cells, wide)
    return cuts_at(reading.chain, narrowed.cells, wide.stages, wide.lower / 2 + wide.upper / 2)


def _allowed(reading: Reading, narrowed: ChainPiece) -> Floats:
    """For the entries after each stage: so little of their sizes that n such shares stay within
    the gap. The range of a product of atoms may be all that proves its bound."""
    low, high = narrowed.low[-1, 0], narrowed.high[-1, 0]
    share = (high - low) / max(-low, high, 1) / reading.chain.n / 2
    kept = all_kept(reading.relaxed.kept)[1:]
    order = np.argsort(~kept, axis=1, kind="stable")[:, : reading.relaxed.noise.shape[1] - 1]
    centres, radii = (np.take_along_axis(ends[1:], order, 1) for ends in reading.relaxed.piece.box)
    sizes = np.minimum(abs(centres) // radii, _FARTHEST).astype(float) + 1
    return share * sizes
