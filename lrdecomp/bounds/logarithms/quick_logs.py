"""``logs_of``, by doubles wherever those decide its integers.

The rule takes logarithms to 96 bits, and keeps 32 bits of their differences. A double tells those
unless it lies next to a whole number, and only such cells go to the rule's own arithmetic.
``verify`` takes the rule itself.
"""

from __future__ import annotations

import contextlib
import math

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.plain_sums import is_plain_sum
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece
from lrdecomp.proofs.frozen.chain.logarithmic import (
    LOG_BITS,
    LOG_ERROR,
    STEP_BITS,
    Logs,
    batches,
    factors_on,
    logarithms,
    logs_of,
    steps_and_bends,
)

_NEAR, _FAINT = 1 / 4, 1 / 16
"""Controls must be within the first share of their stage's first, and errors below the second.
Then 2·least > most, and every quantity below has a slope under 4 in each of those shares."""
_DOUBT = 2.0**-44
"""So a few roundings, and a logarithm that is good to 50 units in its last place, move each by
less than this times the largest share."""


def quick_logs_of(piece: ChainPiece) -> Logs | None:
    """``logs_of(piece)``"""
    if piece.framed.chain.n >= 2 and is_plain_sum(piece.framed):
        # An integer may be too long for a double, and a control may be zero.
        with contextlib.suppress(OverflowError), np.errstate(all="ignore"):
            if (logs := _filtered(piece)) is not None:
                return logs
    return logs_of(piece)


def _filtered(piece: ChainPiece) -> Logs | None:
    """None where doubles cannot tell."""
    cells, bits = piece.cells, piece.framed.bits
    firsts = factors_on(piece, cells.starts[:-1])[0][:, 0]
    rough = firsts.astype(float)
    moves = np.empty((*cells.distinct.shape, piece.framed.chain.rank))
    noise = np.empty_like(moves[:, 0])
    for part in batches(piece):
        (controls, errors), stages = factors_on(piece, part), cells.stages[part]
        moves[part] = (controls - firsts[stages, None]).astype(float) / rough[stages, None]
        noise[part] = errors.astype(float) / np.abs(rough[stages])
    if not (np.abs(moves).max() <= _NEAR and noise.max() <= _FAINT):
        return None
    steps, bends = np.log1p(moves), _bends(moves, noise)
    steps[~cells.distinct] = bends[~cells.distinct] = 0
    # The rule's own logarithms are each within LOG_ERROR, and its quotients within a unit.
    doubt = _DOUBT * max(np.abs(moves).max(), bends.max()) + 2.0 ** (2 - LOG_BITS)
    step_doubt = doubt + 2 * LOG_ERROR / 2**LOG_BITS
    largest = max(np.abs(steps).max(), bends.max())
    exponent = math.frexp(largest + step_doubt)[1]
    if largest - step_doubt < 2.0 ** (exponent - 1):
        return None
    shift = max(exponent + LOG_BITS - STEP_BITS, 0)

    def floor(values: Floats) -> Floats:
        return np.floor(values * 2.0 ** (LOG_BITS - shift))

    is_open = (floor(steps - step_doubt) != floor(steps + step_doubt)) & (moves != 0)
    is_open |= floor((bends - doubt).clip(min=0)) != floor(bends + doubt)
    whole_steps, whole_bends = floor(steps).astype(np.int64), floor(bends).astype(np.int64)
    signs, bases = np.where(rough > 0, 1, -1), logarithms(abs(firsts), bits)
    undecided = np.unique(np.flatnonzero(is_open) // moves[0].size)
    exact = steps_and_bends(piece, undecided, signs, bases)
    assert exact is not None
    whole_steps[undecided], whole_bends[undecided] = (part >> shift for part in exact)
    return Logs.of(cells, signs, bases, whole_steps, whole_bends, shift)


def _bends(moves: Floats, noise: Floats) -> Floats:
    """As in ``steps_and_bends``, with each stage's first control as the unit."""
    lowest, highest = moves[:, 0], moves[:, 0]
    for k in range(1, moves.shape[1]):  # NumPy reduces a short axis slowly
        lowest, highest = np.minimum(lowest, moves[:, k]), np.maximum(highest, moves[:, k])
    least = 1 + lowest - noise
    bends = np.repeat((noise / least + LOG_ERROR / 2**LOG_BITS)[:, None], moves.shape[1], axis=1)
    bends[:, 1:-1] += (np.square((highest - lowest + noise) / least) / 2)[:, None]
    return bends
