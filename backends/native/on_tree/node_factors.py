"""The Schur blocks H of a batch's nodes, factored; and each node's part of A·H⁻¹·Aᵀ."""

from __future__ import annotations

import math

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers

from ..stacked import SHIFTS, diagonals, invert_lower, shifted_cholesky, times, transposed
from .batches import Batch
from .schur import Scaling

Updates = list[tuple[Integers, Floats]]
"""Places in a batch, and for each a matrix R such that RᵀR is added to its Schur block."""

_AUGMENTATION = 1e-7
"""The size of EᵀE relative to H. At 1 it drowns H's small eigenvalues, and costs two digits."""

_CHUNK_ENTRIES = 100_000
"""Schur blocks are formed and factored this many entries at a time: few enough to stay in the
processor's cache, and enough to hide Python's overhead."""

_MANY_MOMENTS = 32
"""From so many, a node is factored by itself: the operations that LAPACK saves on triangles then
outweigh a call for each."""


class _Factor:
    """A batch's part of the factorisation. Its arrays are reused at every iteration."""

    def __init__(self, batch: Batch) -> None:
        nodes, points, rows = batch.constraints.shape
        self._batch = batch
        self.whitener = np.empty((nodes, points, points))
        """L⁻¹, where L·Lᵀ = H + weight·EᵀE."""
        self.constraints = np.empty((nodes, points, rows))
        """L⁻¹·Aᵀ"""
        self.weights = np.empty(nodes)
        self._local = np.ascontiguousarray(batch.constraints[:, :, batch.local])
        self._local_norms = np.square(self._local).sum(axis=(1, 2))
        upwards = rows - batch.local.stop
        self._links = np.empty((nodes, upwards, upwards))
        """The columns of the band that belong to each node's link upwards."""
        count = min(nodes, math.ceil(self.whitener.size / _CHUNK_ENTRIES))
        self.chunks = [slice(nodes * i // count, nodes * (i + 1) // count) for i in range(count)]

    def compute(
        self, scaling: Scaling, updates: Updates, part: slice, band: Floats, first: int
    ) -> None:
        """``band`` begins with row ``first``. No two nodes write the same column of it, since those
        of the links upwards wait for ``add_links``."""
        batch, blocks = self._batch, scaling.schur_blocks(part)
        for parents, roots in updates:
            here = (parents >= part.start) & (parents < part.stop)
            np.add.at(blocks, parents[here] - part.start, transposed(roots[here]) @ roots[here])
        # H is nearly singular along the mass, and singular along moments that only the local
        # equalities E fix. Adding EᵀE mends that without changing the solution.
        self.weights[part] = _AUGMENTATION * diagonals(blocks).sum(axis=1) / self._local_norms[part]
        # Read in rows that are one longer, a triangle has its diagonal in the first column.
        count, size, stop = len(blocks), batch.rows.shape[1], batch.local.stop
        skewed = np.zeros((count, size, size + 1))
        self._factor(blocks, part, skewed.reshape(count, -1)[:, : size**2].reshape(count, size, -1))
        band[batch.rows[part, :stop] - first, :size] = skewed[:, :stop, :size]
        self._links[part] = skewed[:, stop:, : size - stop]

    def add_links(self, band: Floats, first: int) -> None:
        rows = self._batch.rows[:, self._batch.local.stop :]
        band[rows - first, : rows.shape[1]] += self._links

    def _factor(self, blocks: Floats, part: slice, triangles: Floats) -> None:
        """``triangles`` are zero, and get the upper triangles of A·H⁻¹·Aᵀ."""
        local, whitener = self._local[part], self.whitener[part]
        weighted = np.multiply(transposed(local), self.weights[part, None, None], order="C")
        # numpy is slow on a product of rank one, as a matrix product.
        blocks += (np.matmul if local.shape[2] > 1 else np.multiply)(local, weighted, out=whitener)
        whitener[...] = shifted_cholesky(blocks)
        whitened = self.constraints[part]
        np.matmul(invert_lower(whitener), self._batch.constraints[part], out=whitened)
        gram = transposed(whitened).copy() @ whitened
        np.multiply(gram, np.tri(gram.shape[1]).T, out=triangles)

    def whiten(self, vectors: Floats, back: bool = False) -> Floats:
        """L⁻¹ times a vector for each node, or the transpose of L⁻¹ if ``back``."""
        return times(transposed(self.whitener) if back else self.whitener, vectors)


class _LargeFactor(_Factor):
    """Its ``whitener`` is L itself, since inverting that would take twice as long as finding it.

    LAPACK takes the transposes, which are in its own order, and works in place.
    """

    def _factor(self, blocks: Floats, part: slice, triangles: Floats) -> None:
        blas, cholesky = scipy.linalg.blas, scipy.linalg.lapack.dpotrf
        self.constraints[part] = self._batch.constraints[part]
        arrays = blocks, self._local[part], self.whitener[part], self.constraints[part], triangles
        nodes = zip(self.weights[part].tolist(), *map(transposed, arrays), strict=True)
        for weight, block, local, root, whitened, triangle in nodes:
            blas.dsyrk(weight, local, 1.0, block, trans=1, overwrite_c=1)
            for shift in (0, *SHIFTS):
                root[...] = block
                if shift:
                    diagonals(root)[...] *= 1 + shift
                if not cholesky(root, clean=0, overwrite_a=1)[1]:
                    break
            else:
                raise np.linalg.LinAlgError("a Schur block is not positive definite")
            blas.dtrsm(1.0, root, whitened, side=1, overwrite_b=1)
            blas.dsyrk(1.0, whitened, 0.0, triangle, lower=1, overwrite_c=1)

    def whiten(self, vectors: Floats, back: bool = False) -> Floats:
        solve, solved = scipy.linalg.blas.dtrsv, np.array(vectors, order="C")
        for root, vector in zip(transposed(self.whitener), solved, strict=True):
            solve(root, vector, trans=not back, overwrite_x=1)
        return solved


def factor_of(batch: Batch) -> _Factor:
    return (_LargeFactor if batch.columns.shape[1] >= _MANY_MOMENTS else _Factor)(batch)
