"""A conic program as a few sparse matrices, for solvers that do not use the tree."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.program import ConicProgram, Solution


@dataclass(frozen=True, eq=False, repr=False)
class FlatProgram:
    """The moment side and the sum-of-squares side of a program, as sparse matrices.

    The two sides are::

        minimise  offset + c·y          such that  A y = b,  F y + f in the cones
        maximise  offset + b·λ − f·z    such that  Aᵀλ + Fᵀz = c,  z in the cones

    Attributes
    ----------
    program
        What was flattened.
    offset, c, A, b, F, f
        As above. Here y lacks the masses.
    sizes
        Of the cones. One of size s is the upper triangle of a PSD matrix, by column, with the
        off-diagonal entries times √2.
    """

    program: ConicProgram
    offset: float
    c: Floats
    A: scipy.sparse.csr_array
    b: Floats
    F: scipy.sparse.csr_array
    f: Floats
    sizes: list[int]

    def __repr__(self) -> str:
        sizes = f"{len(self.c)} unknowns, {len(self.b)} equalities, {len(self.sizes)} cones"
        return f"<FlatProgram: {sizes}>"

    def solution(
        self, y: Floats, multipliers: Floats, z: Floats, status: str, iterations: int = 0
    ) -> Solution:
        """Put a solver's vectors back in the shape of the tree."""
        moments = np.ones(len(self.program.objective))
        moments[_free_columns(self.program)] = y
        grams: list[list[Floats]] = []
        start = 0
        for family in self.program.families:
            grams.append([])
            for block in family.blocks:
                i, j, scale = _shared_triangle(block.size)
                stop = start + len(family.nodes) * len(i)
                gram = np.empty((len(family.nodes), block.size, block.size))
                gram[:, i, j] = gram[:, j, i] = z[start:stop].reshape(len(gram), -1) / scale
                grams[-1].append(gram)
                start = stop
        if self.program.one_sided:
            multipliers = np.append(multipliers, z[start:])
        return Solution(moments, multipliers, grams, status, iterations)


def triangle(size: int) -> tuple[Integers, Integers, Floats]:
    """The row, the column and the scale of each entry of a cone.

    Parameters
    ----------
    size
        The number of rows of its matrix.
    """
    j, i = np.tril_indices(size)
    return i, j, np.where(i == j, 1.0, math.sqrt(2))


_shared_triangle = functools.lru_cache(maxsize=64)(triangle)


def flatten(program: ConicProgram) -> FlatProgram:
    """Write a program as a few sparse matrices. ``FlatProgram.solution`` is the way back.

    Parameters
    ----------
    program
        As a backend receives it.
    """
    values, rows, columns, sizes = [], [], [], []
    start = 0
    for family in program.families:
        for block in family.blocks:
            i, j, scale = _shared_triangle(block.size)
            count = len(family.nodes)
            read = family.columns[:, block.positions[:, i, j]]  # (nodes, terms, entries)
            entries = start + np.arange(count * len(i)).reshape(count, 1, -1)
            values.append((block.weight.coefficients[:, :, None] * scale).ravel())
            rows.append(np.broadcast_to(entries, read.shape).ravel())
            columns.append(read.ravel())
            sizes += [block.size] * count
            start += entries.size
    cones = scipy.sparse.csc_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
        shape=(start, len(program.objective)),
    )
    cones.eliminate_zeros()
    equalities, free, masses = program.equalities.tocsc(), _free_columns(program), program.masses
    if count := program.one_sided:
        cones = scipy.sparse.vstack([cones, equalities[-count:]], format="csc")
        equalities, sizes = equalities[:-count], sizes + [1] * count
    return FlatProgram(
        program,
        offset=math.fsum(program.objective[masses]),
        c=program.objective[free],
        A=equalities[:, free].tocsr(),
        b=-equalities[:, masses].sum(axis=1),
        F=cones[:, free].tocsr(),
        f=cones[:, masses].sum(axis=1),
        sizes=sizes,
    )


def cone_places(flat: FlatProgram) -> tuple[Integers, Floats]:
    """For each row of F: its block, row and column, from 0, with row ≤ column; and its scale.

    Parameters
    ----------
    flat
        From ``flatten``.
    """
    triangles = {size: np.array(triangle(size)) for size in set(flat.sizes)}
    i, j, scales = np.hstack([triangles[size] for size in flat.sizes])
    block = np.repeat(np.arange(len(flat.sizes)), [s * (s + 1) // 2 for s in flat.sizes])
    return np.array([block, i, j], dtype=int), scales


def _free_columns(program: ConicProgram) -> Integers:
    return np.delete(np.arange(len(program.objective)), program.masses)
