"""Dense linear algebra on stacks of small matrices."""

from __future__ import annotations

import contextlib

import numpy as np
import scipy

from lrdecomp.arrays import Floats

_SUBSTITUTION_SIZE, _LAPACK_SIZE = 6, 24
"""Up to these sizes, many triangles are inverted row by row, and few by LAPACK. Larger ones are
halved, since matrix products are quicker than either."""
_MANY = 48
"""With this many matrices, a numpy operation on one row of them all beats LAPACK on each."""

_PARTS = 8
"""numpy does not say which matrix of a stack failed, so the stack is tried in so many parts."""

SHIFTS = (1e-15, 1e-14, 1e-13, 1e-11, 1e-9, 1e-6)
"""Relative shifts of the diagonal, tried in turn when rounding makes a matrix indefinite."""


def transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(-1, -2)


def times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def symmetrised(matrices: Floats) -> Floats:
    total = matrices + transposed(matrices)
    total *= 0.5
    return total


def diagonals(matrices: Floats) -> Floats:
    """A writable view."""
    return np.einsum("...ii->...i", matrices)


def shifted_cholesky(matrices: Floats) -> Floats:
    """Cholesky factors of (count, size, size), shifting only the matrices that need it."""
    try:
        return np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        if len(matrices) > 1:
            return np.concatenate(
                [shifted_cholesky(m) for m in np.array_split(matrices, min(len(matrices), _PARTS))]
            )
    for shift in SHIFTS:
        diagonals(matrices)[...] *= 1 + shift
        with contextlib.suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(matrices)
    raise np.linalg.LinAlgError("a Schur block is not positive definite")


def invert_lower(factors: Floats) -> Floats:
    """Invert lower-triangular matrices (..., size, size) in place, mostly by matrix products."""
    size = factors.shape[-1]
    many = factors.size >= _MANY * size**2
    if many and size <= _SUBSTITUTION_SIZE:
        work = np.ascontiguousarray(np.moveaxis(factors, (-2, -1), (0, 1)))
        for i in range(size):
            work[i, i] = 1 / work[i, i]
            work[i, :i] = (work[i, :i, None] * work[:i, :i]).sum(axis=0) * -work[i, i]
        factors[...] = np.moveaxis(work, (0, 1), (-2, -1))
    elif not many and size <= _LAPACK_SIZE:
        # The transpose is upper triangular, so LU does not pivot and this is back substitution.
        factors[...] = transposed(np.linalg.inv(transposed(factors)))
    else:
        half = size // 2
        upper = invert_lower(factors[..., :half, :half])
        lower = invert_lower(factors[..., half:, half:])
        np.negative(lower @ (factors[..., half:, :half] @ upper), out=factors[..., half:, :half])
    return factors


class Banded:
    """A Cholesky factor. Dependent equalities make it singular; a shift picks some multipliers."""

    def __init__(self, band: Floats, out: Floats | None = None) -> None:
        """``out`` is room for the factor, of the band's shape."""
        out = np.empty(band.shape) if out is None else out
        # The floor lets an empty row be factored, and its square does not underflow.
        diagonal = np.maximum(band[:, 0], np.finfo(float).tiny ** 0.5)
        for shift in SHIFTS:
            out[...] = band
            out[:, 0] = diagonal * (1 + shift)
            self.factor, failed = scipy.linalg.lapack.dpbtrf(out.T, lower=1, overwrite_ab=1)
            if not failed:
                return
        raise np.linalg.LinAlgError("a banded system is not positive definite")

    def solve(self, right: Floats) -> Floats:
        return scipy.linalg.lapack.dpbtrs(self.factor, right, lower=1)[0]
