"""The numerical ranks of a measure's truncations, and the atoms of a flat one.

Ranks are taken in the scaled variables, where every entry has size 1 at most.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.functional import LocalMeasure
from lrdecomp.relaxation.monomials import Degrees, monomials

_DROP = 1e-3
"""The rank ends at the steepest drop between two eigenvalues, if their ratio is below this."""
_NOISE = 1e-8
"""No solver tells smaller eigenvalues apart."""


def rank_of(matrix: Floats) -> int:
    """Of a moment matrix.

    >>> rank_of(np.diag([1, 0.1, 1e-6, 1e-7])), rank_of(np.diag([1, 1e-2, 1e-4]))
    (2, 3)
    """
    sizes = np.linalg.eigvalsh(matrix)[::-1].clip(min=_NOISE)
    ratios = sizes[1:] / sizes[:-1]
    if ratios.min(initial=1) < _DROP:
        return int(ratios.argmin()) + 1
    return int((sizes > _NOISE).sum())


def scaled_matrix(
    measure: LocalMeasure, y: Floats, basis: Integers, times: int | None = None
) -> Floats:
    weights, positions = measure.entries(basis, times)
    return np.tensordot(weights, y[measure.columns][positions], 1)


def truncation_ranks(measure: LocalMeasure, y: Floats) -> tuple[int, ...]:
    """Of M_0, M_1 and so on, up to the whole moment matrix."""
    return tuple(_rank(measure, y, degrees) for degrees in _truncations(measure))


def local_atoms(measure: LocalMeasure, y: Floats) -> Floats | None:
    """The scaled points, (rank, variables), of the first truncation that is flat; or None.

    A flat matrix is that of one measure on as many points as its rank (Curto and Fialkow; Laurent
    and Mourrain for a basis with two degrees). Multiplying by a variable is then a symmetric map on
    the column space, and the points are the joint eigenvalues of these maps (Henrion and Lasserre).
    """
    if not measure.node.variables:
        return np.zeros((1, 0))
    for degrees in list(_truncations(measure))[1:]:
        basis = monomials(measure.shape.groups, tuple(d - 1 for d in degrees))
        lower = scaled_matrix(measure, y, basis)
        if (rank := rank_of(lower)) and rank == _rank(measure, y, degrees):
            # A flat matrix keeps its rank until the top degree. If not, it only seemed flat.
            if rank != _rank(measure, y, tuple(d - 1 for d in measure.shape.degrees)):
                return None
            sizes, axes = np.linalg.eigh(lower)
            frame = axes[:, -rank:] / np.sqrt(sizes[-rank:])
            shifted = [scaled_matrix(measure, y, basis, j) for j in range(basis.shape[1])]
            maps = frame.T @ np.array(shifted) @ frame
            return _joint_eigenvalues(maps)
    return None


def _joint_eigenvalues(maps: Floats) -> Floats:
    """By the eigenvectors of a random mixture: of a few, that whose eigenvalues are most apart."""
    mixtures = np.tensordot(np.random.default_rng(0).normal(size=(8, len(maps))), maps, 1)
    values, vectors = np.linalg.eigh(mixtures)
    best = vectors[np.diff(values).min(axis=1, initial=np.inf).argmax()]
    return np.einsum("ia,vij,ja->av", best, maps, best)


def _truncations(measure: LocalMeasure) -> Iterator[Degrees]:
    """M_t has degree t in each group of variables, or the whole degree of a group if less."""
    degrees = measure.shape.degrees
    return (tuple(min(t, d) for d in degrees) for t in range(max(degrees) + 1))


def _rank(measure: LocalMeasure, y: Floats, degrees: Degrees) -> int:
    return rank_of(scaled_matrix(measure, y, monomials(measure.shape.groups, degrees)))
