"""A Tucker model as a tensor train, with nothing truncated."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lrdecomp.arrays import Coefficients, Integers
from lrdecomp.errors import InputError, check_limit
from lrdecomp.exact.integers import to_numerators
from lrdecomp.limits import MAX_COEFFICIENTS, MAX_CONVERSION
from lrdecomp.memory import check_memory
from lrdecomp.polynomials.numerators import from_numerators, to_doubles

_BYTES_PER_INDEX = 24

_Layer = tuple[Integers, Integers]
"""For each prefix of an index: the number of the prefix one shorter, and its last entry."""


def tucker_cores(
    core: Coefficients, matrices: Sequence[Coefficients], exact: bool = False
) -> list[Coefficients]:
    """The cores of Σ_a core[a] · Π_i matrices[i][j_i, a_i], as a train in j.

    Left of a central variable the state lists the products for each prefix of a, and right of it
    for each suffix. Those cores copy entries of the matrices. The central one holds ``core`` times
    its matrix: with each entry rounded once, unless ``exact`` or all numbers are whole. Indices
    where ``core`` is zero take no state.

    >>> [part.shape for part in tucker_cores(np.ones((2, 3, 2)), [np.eye(5, r) for r in (2, 3, 2)])]
    [(1, 5, 2), (2, 5, 2), (2, 5, 1)]
    """
    for i, (matrix, rank) in enumerate(zip(matrices, core.shape, strict=True)):
        if matrix.shape[1] != rank:
            raise InputError(
                f"factors[{i}]: {matrix.shape[1]} columns, where that axis of the core has {rank}"
            )
    if not core.any():
        return [np.zeros((1, len(matrix), 1)) for matrix in matrices]
    check_memory(
        "converting the Tucker core", _BYTES_PER_INDEX * core.ndim * int(np.count_nonzero(core))
    )
    indices = np.argwhere(core)
    left, right = _prefixes(indices), _prefixes(indices[:, ::-1])
    before = [1, *(len(parents) for parents, _ in left)][:-1]
    after = [1, *(len(parents) for parents, _ in right)][-2::-1]
    # Prefixes multiply to the right and suffixes to the left, so every rank is then least.
    centre = sum(a <= b for a, b in zip(before[1:], after[:-1], strict=True))
    ranks = before[: centre + 1] + after[centre:]
    size = sum(ranks[i] * len(matrix) * ranks[i + 1] for i, matrix in enumerate(matrices))
    check_limit("core: the coefficients of its train", size, MAX_COEFFICIENTS)

    rows = _numbers(core.shape, indices, range(centre))
    columns = _numbers(core.shape, indices, range(core.ndim - 1, centre, -1))
    shape = (ranks[centre], core.shape[centre], ranks[centre + 1])
    products = len(matrices[centre]) * shape[0] * shape[1] * shape[2]
    check_limit("core: the products in its conversion", products, MAX_CONVERSION)
    unfolded = np.zeros(shape, core.dtype)
    unfolded[rows, indices[:, centre], columns] = core[core != 0]
    exact = exact or not any((part % 1).any() for part in (core, *matrices))
    (weights, unit), (factor, scale) = to_numerators(unfolded), to_numerators(matrices[centre])
    middle = (from_numerators if exact else to_doubles)(factor @ weights, unit * scale)
    head = _carriers(left, matrices[:centre])
    tail = _carriers(right, matrices[:centre:-1])
    return [*head, middle, *(part.T for part in reversed(tail))]


def _numbers(shape: tuple[int, ...], indices: Integers, axes: range) -> Integers:
    """For each index, the place of its part on ``axes`` among the distinct parts, in order."""
    codes = np.zeros(len(indices), dtype=np.int64)
    for axis in axes:
        codes = codes * shape[axis] + indices[:, axis]
    return np.unique(codes, return_inverse=True)[1]


def _prefixes(indices: Integers) -> list[_Layer]:
    """The distinct prefixes of each length from 1 up, in lexicographic order."""
    levels, numbers = [], np.zeros(len(indices), dtype=np.int64)
    for entries in indices.T:
        base = entries.max() + 1
        codes, numbers = np.unique(numbers * base + entries, return_inverse=True)
        levels.append((codes // base, codes % base))
    return levels


def _carriers(levels: list[_Layer], matrices: Sequence[Coefficients]) -> list[Coefficients]:
    """The cores that extend each prefix by one entry."""
    cores = []
    for (parents, entries), matrix in zip(levels, matrices, strict=False):
        core = np.zeros((parents[-1] + 1, len(matrix), len(parents)), matrix.dtype)
        core[parents, :, np.arange(len(parents))] = matrix.T[entries]
        cores.append(core)
    return cores
