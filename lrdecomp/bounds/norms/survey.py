"""A look in floating point at the words of a piece: a low one, and the work of pairing them all."""

from __future__ import annotations

import math

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.bounds.norms.tuning import NORMS
from lrdecomp.bounds.path import HUGE
from lrdecomp.polynomials.numerators import to_floats
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece

_SECONDS_PER_PRODUCT, _SECONDS_PER_VECTOR = 1e-9, 4e-7


class Survey:
    """For a piece whose cells are single entries. Each stage is scaled so that nothing grows."""

    def __init__(self, piece: ChainPiece) -> None:
        cells, bits = piece.cells, piece.framed.bits
        controls = to_floats(cells.controls[:, 0], bits).clip(-HUGE, HUGE)
        squares = np.add.reduceat(controls @ controls.swapaxes(1, 2), cells.starts[:-1])
        growths = np.sqrt(np.abs(squares).sum(axis=2).max(axis=1)) + 1 / HUGE
        self._stages = np.split(controls / growths[cells.stages, None, None], cells.starts[1:-1])
        self._first, self._scale = np.eye(1, controls.shape[1]), bits + np.log2(growths).sum()

    def low_word(self) -> Integers:
        """By a beam of the longest prefixes."""
        states, words = self._first, np.zeros((1, 0), dtype=np.int64)
        for stage in self._stages:
            kept = np.argsort(-np.linalg.norm(states, axis=1))[: 1 + NORMS.beam // len(stage)]
            entries, parents = np.divmod(np.arange(len(stage) * len(kept)), len(kept))
            words = np.column_stack([words[kept[parents]], entries])
            states = np.concatenate(states[kept] @ stage)
        return np.asarray(words[states[:, 0].argmin()])

    def seconds(self, at: int) -> float:
        """Of confirming that no word is below ``at``. The rule is followed on weighted samples."""
        depth = 2 ** min(math.log2(-at) - self._scale, 1) if at < 0 else 0.0
        rank, random = self._first.size, np.random.default_rng(0)
        vectors, weights, reaches = [self._first] * 2, [np.ones(1)] * 2, [1.0, 1.0]
        waiting, count = self._stages.copy(), 0.0
        while waiting and reaches[0] * reaches[1] > depth:
            side = int(weights[1].sum() < weights[0].sum())
            stage = waiting.pop().swapaxes(1, 2) if side else waiting.pop(0)
            grown, shares = (
                np.concatenate(vectors[side] @ stage),
                np.tile(weights[side], len(stage)),
            )
            lengths = np.linalg.norm(grown, axis=1)
            count, reaches[side] = count + shares.sum(), lengths.max()
            alive = np.flatnonzero(lengths * reaches[1 - side] > depth)
            chances = _chances(shares[alive] * lengths[alive] ** 2)
            drawn = np.diff(np.floor(np.cumsum(np.append(random.random(), chances)))) > 0
            vectors[side], weights[side] = (
                grown[alive[drawn]],
                shares[alive[drawn]] / chances[drawn],
            )
        lengths = np.outer(*(np.linalg.norm(each, axis=1) for each in vectors))
        products = rank * (count * rank + weights[0] @ (lengths > depth) @ weights[1])
        return float(_SECONDS_PER_VECTOR * count + _SECONDS_PER_PRODUCT * products)


def _chances(sizes: Floats) -> Floats:
    """Half by size and half alike, since both the longest vectors and the many others count."""
    if len(sizes) <= NORMS.sample:
        return np.ones(len(sizes))
    return np.asarray(NORMS.sample / 2 * (sizes / sizes.sum() + 1 / len(sizes))).clip(max=1)
