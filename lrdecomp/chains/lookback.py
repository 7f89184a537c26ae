"""Tight ranges of the states, by looking back over several stages.

The box of one state has corners that no point reaches, and intervals carry that excess forwards.
To bound u·d at a boundary, it is enough to bound u·(A·d) at the boundary before, for each control
A. So the directions d are carried backwards. At each stage only the ``width`` with the highest
bounds go on, and the rest keep the bounds that they have.

This takes far more operations than any other rule and needs few digits, so it works in 64-bit
integers that hold _BITS bits each.
"""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.chains.cells import Cells
from lrdecomp.chains.chain_piece import centred
from lrdecomp.chains.fixed import Exact, integers
from lrdecomp.chains.scaled import scaled

_BITS = 26
"""Two such numbers multiply to 52 bits, so a sum of 2^10 products cannot overflow."""

MAX_LOOKBACK_WIDTH = 2000
"""The directions that are carried on, for each end of a range."""

DEPTH = 12
"""The most stages that are looked back over."""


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
