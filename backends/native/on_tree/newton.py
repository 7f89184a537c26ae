"""The Newton system, eliminated along the tree:

    H·dy − Aᵀ·dλ = g,    A·dy = r.

H is block diagonal, one block a node, and is factored in batches. That leaves A·H⁻¹·Aᵀ, which is
banded along each path. A finished path adds the Schur complement of its top link to its parent's
block, so the levels are eliminated from the leaves to the root in time linear in the tree.
"""

from __future__ import annotations

import functools

import numpy as np

from lrdecomp.arrays import Floats

from ..stacked import Banded, invert_lower, times, transposed
from ..threads import Map
from .batches import Joint, Layout, Level
from .node_factors import Updates, factor_of
from .schur import Scaling


class NewtonSystem:
    def __init__(self, layout: Layout, each: Map) -> None:
        self._layout, self.each = layout, each
        self._factors = [*map(factor_of, layout.batches)]
        self._bands: list[Banded] = []
        self._spaces = [self._space(level) for level in layout.levels]
        """For each level, its band and that band's factor. Fresh memory is slow to touch."""

    def _space(self, level: Level) -> Floats:
        width = max(self._layout.batches[number].rows.shape[1] for number in level.batches)
        return np.empty((2, level.rows.stop - level.rows.start, width))

    def factor(self, scalings: list[Scaling]) -> None:
        updates: list[Updates] = [[] for _ in scalings]
        self._bands.clear()

        def compute(band: Floats, first: int, job: tuple[int, slice]) -> None:
            number, part = job
            self._factors[number].compute(scalings[number], updates[number], part, band, first)

        for level, (band, out) in zip(self._layout.levels, self._spaces, strict=True):
            band.fill(0)
            jobs = [(k, part) for k in level.batches for part in self._factors[k].chunks]
            self.each(functools.partial(compute, band, level.rows.start), jobs)
            for number in level.batches:
                self._factors[number].add_links(band, level.rows.start)
            self._bands.append(Banded(band, out))
            for joint in level.joints:
                roots = _top_link(self._bands[-1], joint, level) @ transposed(joint.constraints)
                updates[joint.batch].append((joint.parents, roots))

    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        """(dy, dλ)"""
        layout, g = self._layout, g.copy()
        whitened: dict[int, Floats] = {}
        reduced, multipliers, moments = r.copy(), np.empty_like(r), np.zeros_like(g)

        def whiten(number: int) -> Floats:
            batch, factor = layout.batches[number], self._factors[number]
            own, points = g[batch.columns], batch.vandermonde
            whitened[number] = factor.whiten(own if points is None else own @ points)
            return times(transposed(factor.constraints), whitened[number])

        def recover(number: int) -> None:
            batch, factor = layout.batches[number], self._factors[number]
            total = whitened[number] + times(factor.constraints, multipliers[batch.rows])
            weights, points = factor.whiten(total, back=True), batch.vandermonde
            moments[batch.columns] = weights if points is None else weights @ points.T

        for level, band in zip(layout.levels, self._bands, strict=True):
            for number, part in zip(level.batches, self.each(whiten, level.batches), strict=True):
                reduced -= np.bincount(layout.batches[number].rows.ravel(), part.ravel(), len(r))
            if level.joints:
                g += level.upward.T @ band.solve(reduced[level.rows])
        for level, band in zip(layout.levels[::-1], self._bands[::-1], strict=True):
            right = reduced[level.rows] - level.upward @ moments
            multipliers[level.rows] = band.solve(right)
            self.each(recover, level.batches)
        for number, factor in enumerate(self._factors):
            batch = layout.batches[number]
            rows = batch.rows[:, batch.local]
            multipliers[rows] -= factor.weights[:, None] * r[rows]
        return moments, multipliers


def _top_link(band: Banded, joint: Joint, level: Level) -> Floats:
    """The inverses of the diagonal blocks of a banded factor at the rows of a joint."""
    i, j = np.tril_indices(joint.rows.shape[1])
    blocks = np.zeros((*joint.rows.shape, joint.rows.shape[1]))
    blocks[:, i, j] = band.factor[i - j, joint.rows[:, j] - level.rows.start]
    return invert_lower(blocks)
