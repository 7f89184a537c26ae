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

from ..stacked import invert_lower, transposed
from .batches import Batch
from .term_cones import TermCone

_TINY = 3
"""Up to this size, one matrix product for a whole cone beats an entrywise one for each block."""


class Scaling:
    """For each cone of a batch, arrays of shape (nodes, blocks, size, size)."""

    def __init__(self, batch: Batch, slacks: list[Floats], grams: list[Floats]) -> None:
        self.batch, self.grams = batch, grams
        self.slack_whiteners = [invert_lower(np.linalg.cholesky(slack)) for slack in slacks]
        """L⁻¹, where S = L·Lᵀ."""
        self.gram_whiteners = [invert_lower(np.linalg.cholesky(gram)) for gram in grams]
        self.inverses: list[Floats] = [transposed(w).copy() @ w for w in self.slack_whiteners]
        self.widening = self.product([cone.unit for cone in batch.cones])
        """``product`` for a unit step of the margin."""

    def product(self, slack_steps: list[Floats], grams: list[Floats] | None = None) -> list[Floats]:
        """S⁻¹ · dS · Z, with the iterate's own Z by default. Fᵀ reads only its symmetric part."""
        triples = zip(self.inverses, slack_steps, grams or self.grams, strict=True)
        return [inverse @ (step @ gram) for inverse, step, gram in triples]

    def schur_blocks(self, part: slice) -> Floats:
        """Of some of the batch's nodes: shape (nodes, points, points)."""
        batch, points = self.batch, self.batch.columns.shape[1]
        total = np.zeros((len(batch.members[part]), points, points))
        left, right = np.empty_like(total), np.empty_like(total)
        for cone, inverse, gram in zip(batch.cones, self.inverses, self.grams, strict=True):
            if isinstance(cone, TermCone):
                cone.add_schur(total, gram[part], inverse[part], batch.members[part])
                continue
            weighted = cone.weighted_basis(batch.members[part])
            if cone.shape[1] <= _TINY:
                total += _by_kronecker(weighted, cone.basis, gram[part], inverse[part], left)
                continue
            gram_side, slack_side = (
                gram[part] @ transposed(weighted).copy(),
                inverse[part] @ cone.basis.T.copy(),
            )
            for block in range(cone.shape[0]):
                np.matmul(weighted[..., block, :, :], gram_side[:, block], out=left)
                left *= np.matmul(cone.basis, slack_side[:, block], out=right)
                total += left
        return total


def _by_kronecker(
    weighted: Floats, basis: Floats, gram: Floats, inverse: Floats, out: Floats
) -> Floats:
    """Σ Qᵀ (Z ⊗ S⁻¹) Q over the blocks of a cone, Q being the products of the basis."""
    nodes, blocks, size, _ = gram.shape
    products = transposed(weighted)[..., :, None, :] * basis.T
    products = products.reshape(-1, blocks, size**2, len(basis))
    kronecker = gram[:, :, :, None, :, None] * inverse[:, :, None, :, None, :]
    half = kronecker.reshape(nodes, blocks, size**2, size**2) @ products
    stacked = products.reshape(len(products), -1, len(basis))
    return np.matmul(transposed(stacked).copy(), half.reshape(nodes, -1, len(basis)), out=out)
