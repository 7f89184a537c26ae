"""The Newton system, eliminated along the tree:

    H·dy − Aᵀ·dλ = g,    A·dy = r.

H is block diagonal, one block a node, and is factored in batches. That leaves A·H⁻¹·Aᵀ, which is
banded along each path. A finished path adds the Schur complement of its top link to its parent's
block, so the levels are eliminated from the leaves to the root in time linear in the tree.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from lrdecomp.arrays import Floats, Integers

from .batched import SHIFTS, diagonals, invert_lower, shifted_cholesky, transposed
from .layout import Joint, Layout, Level
from .scaling import Scaling

Map = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]
"""Like ``map``, perhaps on several threads."""

_AUGMENTATION = 1e-7
"""The size of EᵀE relative to H. At 1 it drowns H's small eigenvalues, and costs two digits."""


class _Factor(NamedTuple):
    whitener: Floats
    """L⁻¹, where L·Lᵀ = H + weight·EᵀE."""
    constraints: Floats
    """L⁻¹·Aᵀ"""
    weights: Floats


class NewtonSystem:
    def __init__(self, layout: Layout, scalings: list[Scaling], each: Map) -> None:
        self._layout, self._scalings, self._each = layout, scalings, each
        self._factors: dict[int, _Factor] = {}
        self._updates: dict[int, list[tuple[Integers, Floats]]] = {}
        self._bands = [self._eliminate(level) for level in layout.levels]

    def _eliminate(self, level: Level) -> Floats:
        batches = [self._layout.batches[number] for number in level.batches]
        width = max(batch.rows.shape[1] for batch in batches)
        band = np.zeros((level.rows.stop - level.rows.start, width))
        for batch, strips in zip(batches, self._each(self._factor, level.batches), strict=True):
            # Two nodes share the columns of the link between them, so those are added apart.
            for part in (slice(batch.local.start), slice(batch.local.start, None)):
                band[batch.rows[:, part] - level.rows.start, : strips.shape[2]] += strips[:, part]
        factor = _banded_cholesky(band)
        for joint in level.joints:
            self._updates.setdefault(joint.batch, []).append(
                (joint.parents, _top_link(factor, joint, level) @ transposed(joint.constraints))
            )
        return factor

    def _factor(self, number: int) -> Floats:
        """Factor a batch's blocks. Returns its part of A·H⁻¹·Aᵀ, as columns of a band."""
        batch, blocks = self._layout.batches[number], self._scalings[number].schur_blocks()
        for parents, roots in self._updates.get(number, ()):
            np.add.at(blocks, parents, transposed(roots) @ roots)
        # H is nearly singular along the mass, and singular along moments that only the local
        # equalities E fix. Adding EᵀE mends that without changing the solution.
        local = batch.constraints[:, :, batch.local]
        weights = (
            _AUGMENTATION * diagonals(blocks).sum(axis=1) / np.einsum("nij,nij->n", local, local)
        )
        blocks += (local * weights[:, None, None]) @ transposed(local)
        whitener = invert_lower(shifted_cholesky(blocks))
        constraints = whitener @ batch.constraints
        self._factors[number] = _Factor(whitener, constraints, weights)
        count, _, size = constraints.shape
        gram = np.zeros((count, size * size + 1))
        np.matmul(
            transposed(constraints).copy(), constraints, out=gram[:, :-1].reshape(count, size, size)
        )
        return gram[:, _band_order(size)]

    def solve(self, g: Floats, r: Floats) -> tuple[Floats, Floats]:
        """(dy, dλ)"""
        layout, g = self._layout, g.copy()
        whitened: dict[int, Floats] = {}
        reduced, multipliers, moments = r.copy(), np.empty_like(r), np.zeros_like(g)
        for level, band in zip(layout.levels, self._bands, strict=True):
            for number in level.batches:
                batch, factor = layout.batches[number], self._factors[number]
                whitened[number] = _times(factor.whitener, g[batch.columns] @ batch.vandermonde)
                pushed = _times(transposed(factor.constraints), whitened[number])
                reduced -= np.bincount(batch.rows.ravel(), pushed.ravel(), len(r))
            if level.joints:
                g += level.upward.T @ dpbtrs(band, reduced[level.rows], lower=1)[0]
        for level, band in zip(layout.levels[::-1], self._bands[::-1], strict=True):
            right = reduced[level.rows] - level.upward @ moments
            multipliers[level.rows] = dpbtrs(band, right, lower=1)[0]
            for number in level.batches:
                batch, factor = layout.batches[number], self._factors[number]
                total = whitened[number] + _times(factor.constraints, multipliers[batch.rows])
                weights = _times(transposed(factor.whitener), total)
                moments[batch.columns] = weights @ batch.vandermonde.T
        for number, factor in self._factors.items():
            batch = layout.batches[number]
            rows = batch.rows[:, batch.local]
            multipliers[rows] -= factor.weights[:, None] * r[rows]
        return moments, multipliers


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


@functools.lru_cache(maxsize=64)
def _band_order(size: int) -> Integers:
    """Entry (j, k) of a band is (j, j + k) of the flat matrix, or the zero after its end."""
    j, k = np.indices((size, size))
    return np.where(j + k < size, j * size + j + k, size * size)


def _banded_cholesky(band: Floats) -> Floats:
    """Dependent equalities make the matrix singular; a shift then picks some multipliers."""
    diagonal = np.maximum(band[:, 0], np.finfo(float).tiny ** 0.5)
    for shift in SHIFTS[1:]:
        band[:, 0] = diagonal * (1 + shift)
        factor, failed = dpbtrf(band.T, lower=1)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("the equalities' Schur complement is not positive definite")


def _top_link(factor: Floats, joint: Joint, level: Level) -> Floats:
    """The inverses of the diagonal blocks of a banded factor at the rows of a joint."""
    i, j = np.tril_indices(joint.rows.shape[1])
    blocks = np.zeros((*joint.rows.shape, joint.rows.shape[1]))
    blocks[:, i, j] = factor[i - j, joint.rows[:, j] - level.rows.start]
    return invert_lower(blocks)
