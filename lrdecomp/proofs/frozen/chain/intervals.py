"""Narrowing a piece by interval arithmetic along its chain, and by looking back over its stages.

The box of one state has corners that no point reaches, and intervals carry that excess forwards.
To bound u·d at a boundary, it is enough to bound u·(A·d) at the boundary before, for each control
A. So the directions d are carried backwards. At each stage only the ``width`` with the highest
bounds go on, and the rest keep the bounds that they have.

That takes far more operations than any other rule and needs few digits, so it works in 64-bit
integers that hold _BITS bits each.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.documents import as_count
from lrdecomp.exact.integers import Exact, integers
from lrdecomp.exact.metering import charge, is_metered
from lrdecomp.proofs.frozen.chain.cells import Cells, scaled
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces, centred, image

_BITS = 26
"""Two such numbers multiply to 52 bits, so a sum of 2^10 products cannot overflow."""

MAX_LOOKBACK_WIDTH = 2000
"""The directions that are carried on, for each end of a range."""

DEPTH = 12
"""The most stages that are looked back over."""


class Forwards(NamedTuple):
    """Narrow each state to the image of the one before it, and drop the cells that miss it.

    With a ``width``, the ends of each range are also sought over several stages at once.
    """

    width: int

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Forwards:
        return Forwards(as_count(step["width"], "width", 0, MAX_LOOKBACK_WIDTH))

    def apply(self, piece: ChainPiece) -> Pieces:
        piece.charge_pass()
        if self.width and is_metered():
            _charge_lookback(piece, self.width)
        cells, bits = piece.cells, piece.framed.bits
        low, high, alive = piece.low.copy(), piece.high.copy(), np.ones(len(cells), dtype=bool)
        lookback = Lookback(self.width, bits) if self.width else None
        starts = cells.starts.tolist()
        for i, part in enumerate(map(slice, starts[:-1], starts[1:])):
            checkpoint()
            lows, highs = image(low[i], high[i], cells.controls[part], cells.errors[part], bits)
            alive[part] = meets = ((lows <= high[i + 1]) & (highs >= low[i + 1])).all(axis=1)
            if not meets.any():
                return [None]
            np.maximum(low[i + 1], lows[meets].min(axis=0), out=low[i + 1])
            np.minimum(high[i + 1], highs[meets].max(axis=0), out=high[i + 1])
            if lookback is not None:
                lookback.advance(cells[part][meets], low[i : i + 2], high[i : i + 2])
                if (low[i + 1] > high[i + 1]).any():
                    return [None]
        return [ChainPiece(piece.framed, cells if alive.all() else cells[alive], low, high)]


class Backwards(NamedTuple):
    """Narrow the states before ``boundary`` to those that can reach it, while that gains."""

    boundary: int

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Backwards:
        return Backwards(as_count(step["boundary"], "boundary", 1, piece.framed.chain.n))

    def apply(self, piece: ChainPiece) -> Pieces:
        piece.charge_pass()
        cells, bits = piece.cells, piece.framed.bits
        low, high = piece.low.copy(), piece.high.copy()
        for i in range(self.boundary - 1, 0, -1):
            checkpoint()
            part = slice(cells.starts[i], cells.starts[i + 1])
            least = (cells.controls[part].min(axis=1) - cells.errors[part]).min(axis=0)
            most = (cells.controls[part].max(axis=1) + cells.errors[part]).max(axis=0)
            terms = np.array(
                [end[:, None] * entry for end in (low[i], high[i]) for entry in (least, most)]
            )
            below, above = terms.min(axis=0), terms.max(axis=0)
            # z_j·G_jl is the next state's entry l, less the other terms of that sum.
            first = (low[i + 1] << bits) - above.sum(axis=0) + above
            last = (high[i + 1] << bits) - below.sum(axis=0) + below
            gained = False
            for j, k in np.argwhere(
                ((least > 0) | (most < 0)) & ((first > below) | (last < above))
            ):
                ends = [
                    a // b for a in (first[j, k], last[j, k]) for b in (least[j, k], most[j, k])
                ]
                low[i, j], high[i, j] = max(low[i, j], min(ends)), min(high[i, j], max(ends) + 1)
                gained = True
            if (low[i] > high[i]).any():
                return [None]
            if not gained:
                break
        return [ChainPiece(piece.framed, cells, low, high)]


def _charge_lookback(piece: ChainPiece, width: int) -> None:
    n, rank = piece.framed.chain.n, piece.framed.chain.rank
    counts = np.bincount(piece.cells.stages, piece.cells.distinct.sum(axis=1))
    piece.charge_pass(min(n, DEPTH))
    for depth in range(min(n, DEPTH)):
        directions = 2 * rank * min(width, int(counts.max()) ** depth)
        products = directions * int(counts[: n - depth].sum()) * (rank + 1) ** 2
        charge(products, overhead=0)  # in machine integers


class _Stage(NamedTuple):
    controls: Integers
    """(controls, q, q), to be multiplied by 2^exponent."""
    noise: Integers
    """(controls, q), likewise."""
    exponent: int
    centre: Integers
    radius: Integers
    """(q,): the box of the scaled state before this stage, times 2^_BITS."""


class Lookback:
    """Takes the stages in order. Each state keeps the scaling of the range that it came with."""

    def __init__(self, width: int, bits: int) -> None:
        self._width, self._bits = width, bits
        self._stages: list[_Stage] = []
        self._scaling: tuple[Exact, Exact] | None = None

    def advance(self, cells: Cells, low: Exact, high: Exact) -> None:
        """``low`` and ``high`` are (2, r), for both ends of a stage. Narrows their second rows."""
        centres, radii = centred(low, high)
        if self._scaling is not None:
            centres[0], radii[0] = self._scaling
        self._scaling = centre, radius = centres[1], radii[1]
        alone = dataclasses.replace(cells, stages=np.zeros_like(cells.stages))
        controls, noise, _ = scaled(alone, centres, radii, np.ones(low.shape, bool), self._bits)
        shift = max(abs(controls).max(), noise.max()).bit_length() - _BITS
        ends = ((np.array([low[0], high[0] + 1]) - centres[0]) << _BITS) // radii[0]
        middle, half = centred(ends[0], ends[1] + 1)
        # The shift rounds the noise by under a unit, and each of the q controls in its column too.
        stage = _Stage(
            (controls >> shift).astype(np.int64),
            (noise >> shift).astype(np.int64) + 1 + controls.shape[1],
            shift - self._bits,
            np.append(1 << _BITS, middle).astype(np.int64),
            np.append(0, half).astype(np.int64),
        )
        self._stages = [stage, *self._stages[: DEPTH - 1]]
        above, below = np.split(self._bounds(len(centre)), 2)
        np.minimum(high[1], centre + (above * radius >> self._bits) + 1, out=high[1])
        np.maximum(low[1], centre - (below * radius >> self._bits) - 1, out=low[1])

    def _bounds(self, rank: int) -> Exact:
        """Upper bounds on each u_j and then each −u_j, in fixed point."""
        units = np.eye(rank, rank + 1, 1, dtype=np.int64)
        directions, exponent = np.vstack([units, -units])[:, None], 0
        best = np.full(2 * rank, 1 << self._bits, dtype=object)
        settled = -2 * best
        for stage in self._stages:
            size = stage.noise.shape[1]
            moved = directions @ stage.controls.reshape(-1, size).T
            moved = moved.reshape(2 * rank, -1, size)
            moved[:, :, 0] += (np.abs(directions) @ stage.noise.T).reshape(2 * rank, -1)
            shift = max(int(np.abs(moved).max()).bit_length() - _BITS, 0)
            moved >>= shift
            moved[:, :, 0] += size  # each entry was rounded by under a unit, and |u_j| ≤ 1
            exponent += stage.exponent + shift
            bounds = moved @ stage.centre + np.abs(moved) @ stage.radius
            highest = self._fixed(bounds.max(axis=1), exponent)
            best = np.minimum(best, np.maximum(settled, highest))
            if bounds.shape[1] > self._width:
                behind = np.partition(bounds, -self._width - 1, axis=1)[:, -self._width - 1]
                settled = np.maximum(settled, self._fixed(behind, exponent))
                # A stable sort breaks ties alike on every machine.
                order = np.argsort(bounds <= behind[:, None], axis=1, kind="stable")
                moved = np.take_along_axis(moved, order[:, : self._width, None], axis=1)
            if (settled >= best).all():
                break
            directions = moved
        return best

    def _fixed(self, bounds: Integers, exponent: int) -> Exact:
        shift = exponent - _BITS + self._bits
        return integers(bounds) << shift if shift >= 0 else (integers(bounds) >> -shift) + 1
