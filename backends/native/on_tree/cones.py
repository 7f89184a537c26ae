"""The PSD blocks of a batch of nodes as linear maps, and as functions on a set of points."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.monomials import Flags, evaluate
from lrdecomp.relaxation.program import Block, Family

_MAX_DENSE_MAP = 60_000
"""Up to this many entries, a dense product applies a map faster than a sparse one."""


class Cone:
    """The blocks of a family that share a basis, stacked as (nodes, blocks, size, size).

    Their weights are the same at every node.
    """

    def __init__(self, family: Family, numbers: Sequence[int], points: Floats) -> None:
        self.numbers, flags = numbers, family.chebyshev
        blocks = [family.blocks[number] for number in numbers]
        self.shape = (len(blocks), blocks[0].size, blocks[0].size)
        self.basis = evaluate(blocks[0].basis, points, flags)
        """(points, size)"""
        self.unit = _arcsine_gram(blocks[0].basis, flags)
        """What the identity matrix would be if the basis were orthonormal."""
        self._prepare(family, blocks, points)

    def _prepare(self, family: Family, blocks: Sequence[Block], points: Floats) -> None:
        exponents = np.concatenate([block.weight.exponents for block in blocks])
        coefficients = np.concatenate([block.weight.coefficients[0] for block in blocks])
        starts = np.cumsum([0, *(len(block.positions) for block in blocks[:-1])])
        terms = evaluate(exponents, points, family.chebyshev) * coefficients
        self._weighted = np.add.reduceat(terms, starts, axis=1).T[:, :, None] * self.basis
        self._map = _as_matrix(blocks)

    def apply(self, moments: Floats, members: Integers) -> Floats:
        """From the moments (nodes, m) of these members of the family to their blocks."""
        return np.ascontiguousarray(moments @ self._map).reshape(-1, *self.shape)

    def adjoint(self, grams: Floats, members: Integers) -> Floats:
        return grams.reshape(len(grams), -1) @ self._map.T

    def weighted_basis(self, members: Integers) -> Floats:
        """The basis times each block's weight, broadcasting to (nodes, blocks, points, size)."""
        return self._weighted


class _Inequality(Cone):
    """One block, whose weight has its own coefficients at each node."""

    def _prepare(self, family: Family, blocks: Sequence[Block], points: Floats) -> None:
        (self._block,) = blocks
        self._terms = evaluate(self._block.weight.exponents, points, family.chebyshev).T

    def apply(self, moments: Floats, members: Integers) -> Floats:
        return self._block.matrices(moments, members)[:, None]

    def adjoint(self, grams: Floats, members: Integers) -> Floats:
        return self._block.adjoint(grams[:, 0], members)

    def weighted_basis(self, members: Integers) -> Floats:
        weights = self._block.weight.coefficients[members] @ self._terms
        return weights[:, None, :, None] * self.basis


class _Scalars(Cone):
    """All the blocks of size 1 whose weights vary: rows of one matrix at each node."""

    def _prepare(self, family: Family, blocks: Sequence[Block], points: Floats) -> None:
        self._rows = np.zeros((len(family.nodes), len(blocks), len(family.monomials)))
        for rows, block in zip(self._rows.swapaxes(0, 1), blocks, strict=True):
            np.add.at(rows.T, block.positions.ravel(), block.weight.coefficients.T)
        self._values = self._rows @ evaluate(family.monomials, points, family.chebyshev).T

    def apply(self, moments: Floats, members: Integers) -> Floats:
        return (self._rows[members] @ moments[:, :, None])[..., None]

    def adjoint(self, grams: Floats, members: Integers) -> Floats:
        return (grams.reshape(len(grams), 1, -1) @ self._rows[members])[:, 0]

    def weighted_basis(self, members: Integers) -> Floats:
        return self._values[members, :, :, None]


def cones_of(family: Family, points: Floats) -> list[Cone]:
    groups: dict[tuple[type[Cone], object], list[int]] = defaultdict(list)
    for number, block in enumerate(family.blocks):
        if not block.localizer.inequalities:
            groups[Cone, block.localizer.degrees].append(number)
        else:
            groups[(_Scalars, None) if block.size == 1 else (_Inequality, number)].append(number)
    return [kind(family, numbers, points) for (kind, _), numbers in groups.items()]


def _arcsine_gram(basis: Integers, flags: Flags) -> Floats:
    """The moment matrix of the measure under which Chebyshev polynomials are orthogonal."""
    degrees = range(2 * basis.max(initial=0) + 1)
    moments = np.array([0 if j % 2 else math.comb(j, j // 2) / 2**j for j in degrees])
    gram = np.ones((len(basis), len(basis)))
    for e, flag in zip(basis.T, flags, strict=True):
        gram *= (e[:, None] == e) / (1 + (e > 0)) if flag else moments[e[:, None] + e]
    return gram


def _as_matrix(blocks: Sequence[Block]) -> Any:
    area = blocks[0].size ** 2
    values = np.concatenate([block.weight.coefficients[0] for block in blocks]).repeat(area)
    rows = np.concatenate([block.positions.ravel() for block in blocks])
    owners = np.repeat(np.arange(len(blocks)), [len(block.positions) for block in blocks])
    entries = (area * owners[:, None] + np.arange(area)).ravel()
    shape = (blocks[0].moment_count, area * len(blocks))
    matrix = scipy.sparse.csr_array((values, (rows, entries)), shape=shape)
    return matrix.toarray() if matrix.shape[0] * matrix.shape[1] <= _MAX_DENSE_MAP else matrix
