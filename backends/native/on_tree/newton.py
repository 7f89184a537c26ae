"""The Newton system, eliminated along the tree:

    H·dy − Aᵀ·dλ = g,    A·dy = r.

H is block diagonal, one block a node, and is factored in batches. That leaves A·H⁻¹·Aᵀ, which is
banded along each path. A finished path adds the Schur complement of its top link to its parent's
block, so the levels are eliminated from the leaves to the root in time linear in the tree.
"""

from __future__ import annotations

import math

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers

from ..stacked import SHIFTS, Banded, diagonals, invert_lower, shifted_cholesky, transposed
from ..threads import Map
from .batches import Batch, Joint, Layout, Level
from .schur import Scaling

Updates = list[tuple[Integers, Floats]]
"""Places in a batch, and for each a matrix R such that RᵀR is added to its Schur block."""

_AUGMENTATION = 1e-7
"""The size of EᵀE relative to H. At 1 it drowns H's small eigenvalues, and costs two digits."""

_CHUNK_ENTRIES = 250_000
"""Schur blocks are formed and factored this many entries at a time: few enough to stay in the
processor's cache, and enough to hide Python's overhead."""

_MANY_MOMENTS = 100
"""From so many, a node with term sparsity is factored by itself."""


class _Factor:
    """A batch's part of the factorisation. Its arrays are reused at every iteration."""

    def __init__(self, batch: Batch) -> None:
        nodes, points, rows = batch.constraints.shape
        self.whitener = np.empty((nodes, points, points))
        """L⁻¹, where L·Lᵀ = H + weight·EᵀE."""
        self.constraints = np.empty((nodes, points, rows))
        """L⁻¹·Aᵀ"""
        self.weights = np.empty(nodes)
        self.strips = np.empty((nodes, rows, rows))
        """Each node's part of A·H⁻¹·Aᵀ, as columns of a band."""
        count = min(nodes, math.ceil(self.whitener.size / _CHUNK_ENTRIES))
        self.chunks = [slice(nodes * i // count, nodes * (i + 1) // count) for i in range(count)]

    def compute(self, scaling: Scaling, updates: Updates, part: slice) -> None:
        batch, blocks = scaling.batch, scaling.schur_blocks(part)
        for parents, roots in updates:
            here = (parents >= part.start) & (parents < part.stop)
            np.add.at(blocks, parents[here] - part.start, transposed(roots[here]) @ roots[here])
        # H is nearly singular along the mass, and singular along moments that only the local
        # equalities E fix. Adding EᵀE mends that without changing the solution.
        local = batch.constraints[part, :, batch.local]
        weights = _AUGMENTATION * diagonals(blocks).sum(axis=1) / np.square(local).sum(axis=(1, 2))
        self.weights[part] = weights
        local = local * np.sqrt(weights)[:, None, None]
        _band_of_gram(self._factor(blocks, local, batch.constraints[part], part), self.strips[part])

    def _factor(self, blocks: Floats, local: Floats, constraints: Floats, part: slice) -> Floats:
        # The zero column keeps a product of rank one off numpy's slow path.
        local, whitener = np.pad(local, ((0, 0), (0, 0), (0, 1))), self.whitener[part]
        blocks += np.matmul(local, transposed(local).copy(), out=whitener)
        whitener[...] = shifted_cholesky(blocks)
        return np.matmul(invert_lower(whitener), constraints, out=self.constraints[part])

    def whiten(self, vectors: Floats, back: bool = False) -> Floats:
        """L⁻¹ times a vector for each node, or the transpose of L⁻¹ if ``back``."""
        return _times(transposed(self.whitener) if back else self.whitener, vectors)


class _LargeFactor(_Factor):
    """Its ``whitener`` is L itself, since inverting that would take twice as long as finding it."""

    def _factor(self, blocks: Floats, local: Floats, constraints: Floats, part: slice) -> Floats:
        arrays = blocks, local, constraints, self.whitener[part], self.constraints[part]
        for block, rows, given, root, whitened in zip(*arrays, strict=True):
            # LAPACK takes the transposes, which are in its own order, and works in place.
            scipy.linalg.blas.dsyrk(1.0, rows, 1.0, block.T, overwrite_c=1)
            for shift in (0, *SHIFTS):
                root[...] = block
                diagonals(root)[...] *= 1 + shift
                if not scipy.linalg.lapack.dpotrf(root.T, clean=0, overwrite_a=1)[1]:
                    break
            else:
                raise np.linalg.LinAlgError("a Schur block is not positive definite")
            whitened[...] = scipy.linalg.blas.dtrsm(1.0, root.T, given, trans_a=1)
        return self.constraints[part]

    def whiten(self, vectors: Floats, back: bool = False) -> Floats:
        pairs = zip(self.whitener, vectors, strict=True)
        return np.array([scipy.linalg.blas.dtrsv(root.T, v, trans=not back) for root, v in pairs])


def _factor_of(batch: Batch) -> _Factor:
    is_large = batch.vandermonde is None and batch.columns.shape[1] >= _MANY_MOMENTS
    return _LargeFactor(batch) if is_large else _Factor(batch)


class NewtonSystem:
    def __init__(self, layout: Layout, each: Map) -> None:
        self._layout, self.each = layout, each
        self._factors = [*map(_factor_of, layout.batches)]
        self._bands: list[Banded] = []

    def factor(self, scalings: list[Scaling]) -> None:
        updates: list[Updates] = [[] for _ in scalings]
        self._bands.clear()

        def compute(job: tuple[int, slice]) -> None:
            number, part = job
            self._factors[number].compute(scalings[number], updates[number], part)

        for level in self._layout.levels:
            jobs = [(k, part) for k in level.batches for part in self._factors[k].chunks]
            self.each(compute, jobs)
            self._bands.append(Banded(self._band(level)))
            for joint in level.joints:
                roots = _top_link(self._bands[-1], joint, level) @ transposed(joint.constraints)
                updates[joint.batch].append((joint.parents, roots))

    def _band(self, level: Level) -> Floats:
        width = max(self._factors[number].strips.shape[2] for number in level.batches)
        band = np.zeros((level.rows.stop - level.rows.start, width))
        # Each row is one node's own. The columns of a link also get a part from the node above.
        for number in level.batches:
            batch, strips = self._layout.batches[number], self._factors[number].strips
            for part in (slice(batch.local.start, None), slice(batch.local.start)):
                band[batch.rows[:, part] - level.rows.start, : strips.shape[2]] += strips[:, part]
        return band

    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        """(dy, dλ)"""
        layout, g = self._layout, g.copy()
        whitened: dict[int, Floats] = {}
        reduced, multipliers, moments = r.copy(), np.empty_like(r), np.zeros_like(g)

        def whiten(number: int) -> Floats:
            batch, factor = layout.batches[number], self._factors[number]
            own, points = g[batch.columns], batch.vandermonde
            whitened[number] = factor.whiten(own if points is None else own @ points)
            return _times(transposed(factor.constraints), whitened[number])

        def recover(number: int) -> None:
            batch, factor = layout.batches[number], self._factors[number]
            total = whitened[number] + _times(factor.constraints, multipliers[batch.rows])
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


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _band_of_gram(matrices: Floats, out: Floats) -> None:
    """Entry (j, k) is entry (j, j + k) of MᵀM, and 0 where there is none.

    Read in rows that are one longer, a matrix has its diagonal in the first column.
    """
    count, _, size = matrices.shape
    skewed = np.empty((count, size, size + 1))
    skewed[:, -1] = 0
    gram = skewed.reshape(count, -1)[:, : size**2].reshape(count, size, size)
    np.matmul(transposed(matrices).copy(), matrices, out=gram)
    np.multiply(skewed[:, :, :size], np.tri(size)[::-1], out=out)


def _top_link(band: Banded, joint: Joint, level: Level) -> Floats:
    """The inverses of the diagonal blocks of a banded factor at the rows of a joint."""
    i, j = np.tril_indices(joint.rows.shape[1])
    blocks = np.zeros((*joint.rows.shape, joint.rows.shape[1]))
    blocks[:, i, j] = band.factor[i - j, joint.rows[:, j] - level.rows.start]
    return invert_lower(blocks)
