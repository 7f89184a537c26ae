"""The Newton system of a chain program.

Its unknowns are the upper triangles of the value functions, and the multipliers of each control.
Under the HKM scaling, a control with moments X and slack S adds Fᵀ(X ⊗ S⁻¹)F to it, and F is a
congruence on each side. So a stage's part is three sums of Kronecker products of small matrices,
each one matrix product. The multipliers are eliminated control by control, which leaves a block
tridiagonal matrix.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.chain_program import ChainProgram

from ..stacked import Banded, diagonals, invert_lower, shifted_cholesky, transposed

_CHUNK_ENTRIES = 150_000
"""Stages are taken this many entries of work space at a time, to stay in the processor's cache."""
_FINE_CLASSES, _COARSE_CLASSES = 2, 0.5
"""Groups of stages for each doubling of their controls. In a large program padding costs most, and
in a small one numpy's calls do."""


class ChainSystem:
    def __init__(self, program: ChainProgram) -> None:
        self.program = program
        count, q, _ = program.controls.shape
        self._rows, self._columns = a, b = np.triu_indices(q)
        # The unknown (a, b) multiplies e_a·e_bᵀ + e_b·e_aᵀ, also where a = b.
        self._free = (program.used[:-1, a] & program.used[:-1, b]).astype(float)
        A, B, C, D = a[:, None], b[:, None], a, b
        self._pairs = [
            ((i * q + k) * q + j) * q + m for i, j in ((A, B), (B, A)) for k, m in ((C, D), (D, C))
        ]
        self._chunks = _chunks(program.starts, 2 * len(a) * q)
        self._coupling = np.empty((count, q - 1, 2 * len(a)))

    def factor(
        self, moments: Floats, inverses: Floats, ratios: Floats, walls: tuple[Floats, Floats]
    ) -> None:
        """``ratios`` (N, q − 1) scale the multipliers' signs. ``walls`` holds the moments and the
        inverse slacks of the blocks that limit each value function, (n, blocks, q, q)."""
        controls, (n, p) = self.program.controls, self._free.shape
        own = moments * inverses
        local = own[:, 1:, 1:] - own[:, :1, 1:] - own[:, 1:, :1] + own[:, :1, :1]
        diagonals(local)[...] += ratios
        self._whiteners = invert_lower(shifted_cholesky(local))
        blocks = np.zeros((n + 1, p, 2 * p))
        blocks[:n, :, :p] = self._kronecker(*walls)
        for stages, members, present in self._chunks:
            X, Z = moments[members] * present[..., None, None], inverses[members]
            A = controls[members]
            At = transposed(A).copy()
            XA, ZA = X @ A, Z @ A
            mixed = np.concatenate([self._mixed(X, Z), -self._mixed(XA, ZA)], axis=-1)
            coupling = self._whiteners[members] @ mixed
            self._coupling[members[present]] = coupling[present]
            stacked = coupling.reshape(len(stages), -1, 2 * p)
            taken = transposed(stacked) @ stacked
            blocks[stages, :, :p] += self._kronecker(X, Z) - taken[:, :p, :p]
            blocks[stages, :, p:] = -self._kronecker(XA, ZA) - taken[:, :p, p:]
            blocks[stages + 1, :, :p] += self._kronecker(At @ XA, At @ ZA) - taken[:, p:, p:]
        free = np.vstack([self._free, np.zeros(p)])
        blocks = blocks[:n] * self._free[:, :, None] * np.hstack([free[:-1], free[1:]])[:, None]
        j, k = np.indices((p, 2 * p))
        band = blocks[:, j, (j + k) % (2 * p)] * (j + k < 2 * p)
        band[:, :, 0] += 1 - self._free
        self._band = Banded(band.reshape(n * p, 2 * p))

    def _kronecker(self, left: Floats, right: Floats) -> Floats:
        """Σ left ⊗ right over the second axis, between upper triangles: shape (stages, p, p)."""
        shape = (*left.shape[:2], -1)
        total = (transposed(left.reshape(shape)) @ right.reshape(shape)).reshape(len(left), -1)
        first, *rest = (total.take(pairs, axis=1) for pairs in self._pairs)
        return sum(rest, first)

    def _mixed(self, left: Floats, right: Floats) -> Floats:
        """The entries between each multiplier and a value function: shape (..., q − 1, p)."""
        a, b = self._rows, self._columns
        outer = left.take(a, axis=-1) * right.take(b, axis=-1)
        outer += left.take(b, axis=-1) * right.take(a, axis=-1)
        return outer[..., :1, :] - outer[..., 1:, :]

    def solve(self, values: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """From gradients (n + 1, q, q) and (N, q − 1), to steps of the same shapes."""
        program, (n, p), a, b = self.program, self._free.shape, self._rows, self._columns
        whitened = np.einsum("nij,nj->ni", self._whiteners, multipliers)
        pushed = program.by_stage(np.einsum("nj,njp->np", whitened, self._coupling))
        right = 2 * values[:n, a, b] - pushed[:, :p]
        right[1:] -= pushed[:-1, p:]
        found = np.zeros((n + 1, p))
        found[:n] = self._band.solve((right * self._free).ravel()).reshape(n, p)
        both = np.hstack([found[:-1], found[1:]])[program.stages]
        whitened -= np.einsum("njp,np->nj", self._coupling, both)
        step = np.zeros_like(values)
        step[:, a, b] = found
        return step + transposed(step), np.einsum("nji,nj->ni", self._whiteners, whitened)


def _chunks(starts: Integers, entries: int) -> list[tuple[Integers, Integers, np.ndarray]]:
    """Stages with about as many controls each; their controls, padded; and which are real."""
    counts, chunks = np.diff(starts), []
    per_doubling = _FINE_CLASSES if starts[-1] * entries > _CHUNK_ENTRIES else _COARSE_CLASSES
    classes = np.ceil(np.log2(counts) * per_doubling)
    for size in np.unique(classes):
        alike = np.flatnonzero(classes == size)
        longest = counts[alike].max()
        parts = min(len(alike), 1 + len(alike) * longest * entries // _CHUNK_ENTRIES)
        for stages in np.array_split(alike, parts):
            present = np.arange(longest) < counts[stages, None]
            chunks.append((stages, starts[stages, None] + np.arange(longest) * present, present))
    return chunks
