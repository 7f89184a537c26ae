"""The bound that linear value functions prove on the two sides of a count.

Each cell has a whole number as its label, and a point's *count* is the sum of its cells' labels. It
is at most some k, or at least k + 1. For each side, take a covector v_i at every boundary, with
v_0 = 0 and the objective's as the last, and a price μ ≥ 0. Along a point's states z_i, on the first
side,

    objective  ≥  Σ_i (z_{i+1}·v_{i+1} − z_i·v_i + μ·label_i) − μ·k,

and on the second with −μ and k + 1. Each term is at least a mixture of its values at the controls
of the point's cell. So their least values add up to a bound, and no term exceeds its least value by
more than the objective's range exceeds that bound.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.documents import as_count, items
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import Exact, from_floats, integers, zeros
from lrdecomp.exact.metering import charge, is_metered, longest
from lrdecomp.exact.notation import decode_integers, unpack
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces, trimmed

MAX_LABEL = 1 << 20


class Counts(NamedTuple):
    labels: Integers
    """(cells,)"""
    most: int
    """The largest count of the first side."""
    covectors: Floats
    """(2, n − 1, r): for each side, at the boundaries 1 … n − 1."""
    prices: Floats
    """(2,), in units of the last state."""

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Counts:
        listed, far = items(step["labels"], "labels", len(piece.cells)), MAX_LABEL * len(piece.low)
        return Counts(
            decode_integers(listed, "labels", -MAX_LABEL, MAX_LABEL),
            as_count(step["most"], "most", -far, far),
            *unpack(step["numbers"], "numbers", (2, *piece.low[1:-1].shape), (2,)),
        )

    def apply(self, piece: ChainPiece) -> Pieces:
        if (self.prices < 0).any():
            raise CheckError("a price is negative")
        piece.charge_pass()
        cells, bits, top = piece.cells, piece.framed.bits, piece.high[-1, 0]
        owners = np.nonzero(cells.distinct)[0]
        stages, bounds, surpluses = cells.stages[owners], [], []
        starts = np.searchsorted(stages, np.arange(piece.framed.chain.n))
        for side, price in enumerate(from_floats(self.prices, bits) * integers([1, -1])):
            terms = _increments(piece, self.covectors[side]) + price * integers(self.labels[owners])
            least = np.minimum.reduceat(terms, starts)
            bounds.append(bound := least.sum() - price * (self.most + side))
            surpluses.append(terms - least[stages] + bound - top)
        low = piece.low.copy()
        low[-1, 0] = min(bounds)
        narrowed = piece.within(low, piece.high)
        return [narrowed and trimmed(narrowed, np.minimum(*surpluses), owners)]


def _increments(piece: ChainPiece, inner: Floats) -> Exact:
    """For each distinct control, the least of z_{i+1}·v_{i+1} − z_i·v_i, in fixed point."""
    cells, bits, (centres, radii) = piece.cells, piece.framed.bits, piece.box
    covectors = zeros(*centres.shape)
    covectors[1:-1], covectors[-1, 0] = from_floats(inner, bits), 1 << bits
    if is_metered():
        sizes = piece.framed.control_bits + piece.state_bits
        charge(2 * cells.controls.size, longest(covectors.flat), sizes)
    before, after = covectors[cells.stages, None], covectors[cells.stages + 1, :, None]
    centre, radius = centres[cells.stages, None], radii[cells.stages, None]
    slopes = (cells.controls @ after[:, None])[..., 0] - (before << bits)
    noise = ((abs(centre) + radius) @ cells.errors @ abs(after))[:, 0]
    return ((centre * slopes - radius * abs(slopes)).sum(axis=2) - noise)[
        cells.distinct
    ] >> 2 * bits
