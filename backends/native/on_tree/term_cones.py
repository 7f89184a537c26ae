"""The blocks of a program with term sparsity, and their Schur blocks entry by entry.

Such a node has many small blocks, each of which reads few of its moments. On interpolation points
every block would touch every entry of H. Here a block of size s costs s⁴, however large H is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.relaxation.program import Family

from ..stacked import transposed
from .cones import Cone

_ENTRIES = 50_000
"""Products of two entries are formed so many at a time, which stay in the cache."""
_FEW_TERMS = 3
"""With more terms in its weight, a block's part of H is summed before it is scattered."""


class TermCone(Cone):
    """The blocks of a family that have one size, and as many terms in their weights."""

    def __init__(self, family: Family, numbers: Sequence[int]) -> None:
        blocks = [family.blocks[number] for number in numbers]
        self.numbers, size, self._count = numbers, blocks[0].size, len(family.monomials)
        self.shape, self.unit = (len(blocks), size, size), np.eye(size)
        self._positions = np.array([block.positions for block in blocks])
        """(blocks, terms, size, size)"""
        self._weights = np.stack([block.weight.coefficients for block in blocks], axis=1)
        """(nodes, blocks, terms)"""
        self._rows, self._columns = np.triu_indices(size)
        self._read = self._positions[:, :, self._rows, self._columns]
        self._halves = np.where(self._rows == self._columns, 0.5, 1.0)

    def apply(self, moments: Floats, members: Integers) -> Floats:
        return np.einsum("nbt,nbtij->nbij", self._weights[members], moments[:, self._positions])

    def adjoint(self, grams: Floats, members: Integers) -> Floats:
        weighted = self._weights[members, :, :, None, None] * grams[:, :, None]
        places = self._count * np.arange(len(grams))[:, None] + self._positions.ravel()
        total = np.bincount(places.ravel(), weighted.ravel(), len(grams) * self._count)
        return np.asarray(total, dtype=float).reshape(len(grams), -1)

    def add_schur(self, total: Floats, grams: Floats, inverses: Floats, members: Integers) -> None:
        """Add Fᵀ (Z ⊗ S⁻¹) F to ``total`` (nodes, m, m), from (nodes, blocks, size, size)."""
        _, terms, entries = self._read.shape
        nodes, blocks = np.indices(grams.shape[:2]).reshape(2, -1)
        weights, flat = self._weights[members].reshape(-1, terms), total.reshape(-1)
        grams, inverses = (stack.reshape(-1, *self.shape[1:]) for stack in (grams, inverses))
        if terms > _FEW_TERMS:
            for k, (node, block) in enumerate(zip(nodes, blocks, strict=True)):
                own, places = np.unique(self._read[block], return_inverse=True)
                at = places.ravel(), np.tile(np.arange(entries), terms)
                gather = scipy.sparse.csr_array((weights[k].repeat(entries), at))
                products = self._products(grams[k, None], inverses[k, None], slice(None))[0]
                total[node][np.ix_(own, own)] += gather @ (gather @ products).T
            return
        count, height = max(_ENTRIES // entries**2, 1), max(_ENTRIES // entries, 1)
        for some in (slice(k, k + count) for k in range(0, len(nodes), count)):
            read, factors = self._read[blocks[some]], weights[some, :, None, None]
            starts = self._count * (self._count * nodes[some, None, None] + read)
            for rows in (slice(e, e + height) for e in range(0, entries, height)):
                checkpoint()
                products = self._products(grams[some], inverses[some], rows)
                for s, t in np.ndindex(terms, terms):
                    places = starts[:, s, rows, None] + read[:, t, None]
                    values = factors[:, s] * factors[:, t] * products
                    np.add.at(flat, places.ravel(), values.ravel())

    def _products(self, grams: Floats, inverses: Floats, rows: slice) -> Floats:
        """tr(E·Z·E'·S⁻¹), for the symmetric units E of some entries and E' of all."""
        i, j, halves = self._rows[rows], self._columns[rows], self._halves
        left = np.stack([grams[:, i], grams[:, j], inverses[:, j], inverses[:, i]], axis=2)
        right = left[:, :, [2, 3, 0, 1]] * halves[rows, None, None]
        whole = (transposed(left) @ right).reshape(len(grams), len(i), -1)
        return whole.take(self._rows * self.shape[1] + self._columns, axis=2) * halves


def term_cones(family: Family) -> list[Cone]:
    groups = defaultdict(list)
    for number, block in enumerate(family.blocks):
        groups[block.positions.shape].append(number)
    return [TermCone(family, numbers) for numbers in groups.values()]
