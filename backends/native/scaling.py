"""The HKM scaling of a batch's blocks, and the Schur blocks that it gives.

With S the slack of a block and Z its Gram matrix, complementarity is linearised as

    dZ = target − sym(S⁻¹ · dS · Z),

so a node's Schur block is H = Σ Fᵀ (Z ⊗ S⁻¹) F over its blocks. F has the sparsity of a product of
monomials, and a product is pointwise on interpolation points. There H is the entrywise product
(P Z Pᵀ) ∘ (P S⁻¹ Pᵀ), P being the basis at the points: m²·s operations in place of s⁴
(Papp and Yıldız, "Sum-of-squares optimization without semidefinite programming").
"""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats

from .batched import invert_lower, symmetrised, transposed
from .layout import Batch

_CACHE_ENTRIES = 130_000
"""The Schur blocks are formed this many entries at a time, to stay in the processor's cache."""


class Scaling:
    """For each cone of a batch, arrays of shape (nodes, blocks, size, size)."""

    def __init__(self, batch: Batch, slacks: list[Floats], grams: list[Floats]) -> None:
        self.batch, self.grams = batch, grams
        self.slack_whiteners = [invert_lower(np.linalg.cholesky(slack)) for slack in slacks]
        """L⁻¹, where S = L·Lᵀ."""
        self.gram_whiteners = [invert_lower(np.linalg.cholesky(gram)) for gram in grams]
        self.inverses = [transposed(w).copy() @ w for w in self.slack_whiteners]

    def product(self, slack_steps: list[Floats], grams: list[Floats] | None = None) -> list[Floats]:
        """sym(S⁻¹ · dS · Z), with the iterate's own Z by default."""
        triples = zip(self.inverses, slack_steps, grams or self.grams, strict=True)
        return [symmetrised(inverse @ (step @ gram)) for inverse, step, gram in triples]

    def widening(self) -> list[Floats]:
        """``product`` for dS = I."""
        return [symmetrised(w @ gram) for w, gram in zip(self.inverses, self.grams, strict=True)]

    def schur_blocks(self) -> Floats:
        """(nodes, points, points)"""
        batch, points = self.batch, len(self.batch.vandermonde)
        blocks = np.zeros((len(batch.members), points, points))
        chunk = min(len(blocks), max(1, _CACHE_ENTRIES // points**2))
        left, right = np.empty((2, chunk, points, points))
        for start in range(0, len(blocks), chunk):
            part = slice(start, start + chunk)
            count = len(blocks[part])
            for cone, inverse, gram in zip(batch.cones, self.inverses, self.grams, strict=True):
                weighted = cone.weighted_basis(batch.members[part])
                half_left, half_right = (
                    gram[part] @ transposed(weighted),
                    inverse[part] @ cone.basis.T,
                )
                for block in range(cone.shape[0]):
                    np.matmul(weighted[..., block, :, :], half_left[:, block], out=left[:count])
                    np.matmul(cone.basis, half_right[:, block], out=right[:count])
                    left[:count] *= right[:count]
                    blocks[part] += left[:count]
        return blocks
