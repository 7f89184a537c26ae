"""A claim on a piece of a chain, confirmed by pairing its prefixes with its suffixes.

A *word* is a control for each stage. A point's value is a mixture of the values of words, if each
control is allowed its cell's error. And a word's value is u·M·v, for a prefix u, a suffix v and the
stages M between them, so it is at least −|u|·‖M‖·|v|. Prefixes and suffixes grow until they meet,
and those that are too short to go below the claim are dropped on the way.

That needs few digits, and works in 64-bit integers. The words that it leaves get all the digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.errors import CheckError
from lrdecomp.exact.integers import Exact, zeros
from lrdecomp.exact.metering import bits_of, charge, longest
from lrdecomp.exact.notation import decode_number
from lrdecomp.memory import check_memory
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, Pieces

_BITS = 26
"""Two such numbers multiply to 52 bits, so a sum of 2^10 products cannot overflow."""
_BATCH = 250_000
"""Pairs are multiplied about this many at a time, which bounds the memory."""


class Pairs(NamedTuple):
    """The last state is nowhere below ``at``."""

    at: int

    @staticmethod
    def read(step: Mapping[str, Any], piece: ChainPiece) -> Pairs:
        return Pairs(int(decode_number(step["at"], "at")))

    def apply(self, piece: ChainPiece) -> Pieces:
        if word_below(piece, self.at) is not None:
            raise CheckError("a product of controls may be below the claimed bound")
        return self.granted(piece)

    def granted(self, piece: ChainPiece) -> Pieces:
        low = piece.low.copy()
        low[-1, 0] = self.at
        return [piece.within(low, piece.high)]


class _Stage(NamedTuple):
    """In fixed point. The norms are those of operators."""

    controls: Exact
    error: int
    """No true matrix is further from its control."""
    growth: int
    """No true matrix is longer."""


class _Side(NamedTuple):
    """Prefixes or suffixes, the longest first. The integer k stands for k·``unit``."""

    vectors: Integers
    squares: Integers
    """Of their lengths."""
    words: Integers
    error: int = 0
    """No true vector is further from its row."""
    unit: Fraction = Fraction(1)

    @property
    def reach(self) -> int:
        """No vector is longer, true or rounded."""
        return math.isqrt(int(self.squares[0])) + 1 + self.error

    def count_reaching(self, length: Fraction) -> int:
        """All the true vectors after so many are no longer than this."""
        least = min(max(math.floor(length / self.unit) - self.error, 0), 1 << 31)
        return len(self.squares) - int(np.searchsorted(self.squares[::-1], least**2))

    def part(self, rows: slice) -> _Side:
        return _Side(self.vectors[rows], self.squares[rows], self.words[rows], *self[3:])

    def extended(self, stage: _Stage, bits: int) -> _Side:
        rank, size = self.vectors.shape[1], len(self.vectors) * len(stage.controls)
        entries = rank + self.words.shape[1]
        charge(size * (rank**2 + 8 * entries + 100), overhead=0)  # in machine integers
        check_memory("the prefixes and suffixes of a chain", 32 * size * entries)
        coarse = max(longest(stage.controls.flat) - _BITS, 0)
        vectors = (self.vectors @ (stage.controls >> coarse).astype(np.int64)).reshape(size, rank)
        shift = max(int(np.abs(vectors).max()).bit_length() - _BITS, 0)
        vectors >>= shift
        # Rounding moves a control by under ``rank`` units in norm, and likewise a vector.
        error = self.error * stage.growth + self.reach * (stage.error + (rank << coarse))
        squares = np.einsum("ij,ij->i", vectors, vectors)
        order = np.argsort(-squares, kind="stable")
        controls, parents = np.divmod(order, len(self.vectors))
        words = np.column_stack([self.words[parents], controls])
        unit = self.unit * Fraction(1 << coarse + shift, 1 << bits)
        error = (error >> coarse + shift) + 1 + rank
        return _Side(vectors[order], squares[order], words, error, unit)


def word_below(piece: ChainPiece, at: int) -> Integers | None:
    """The lowest word that may be below ``at``, as numbers among each stage's distinct controls."""
    stages, bits, found = _stages(piece), piece.framed.bits, None
    for words in _suspects(stages, Fraction(at, 1 << bits), bits):
        if (values := _least_values(stages, words, bits)).min() < at:
            at, found = values.min(), words[values.argmin()]
    return found


def _stages(piece: ChainPiece) -> list[_Stage]:
    """No ‖C‖² exceeds a row sum of |Σ C·Cᵀ|. That sum is a multiple of I in a canonical gauge."""
    cells, bits, stages = piece.cells, piece.framed.control_bits, []
    piece.charge_pass(calls=10)
    charge(cells.controls.size * piece.framed.chain.rank, bits, bits)
    for part in map(slice, cells.starts[:-1], cells.starts[1:]):
        controls = cells.controls[part][cells.distinct[part]]
        error = cells.errors[part].sum(axis=(1, 2)).max()
        square = abs((controls @ controls.swapaxes(1, 2)).sum(axis=0)).sum(axis=1).max()
        stages.append(_Stage(controls, error, math.isqrt(square) + 1 + error))
    return stages


def _suspects(stages: list[_Stage], level: Fraction, bits: int) -> Iterator[Integers]:
    """Batches of words. No other is below ``level``."""
    length = sum(bits + stage.growth.bit_length() for stage in stages)
    length += level.numerator.bit_length()
    charge(20 * len(stages), length, length)
    start = np.eye(1, stages[0].controls.shape[1], dtype=np.int64) << _BITS
    empty = np.zeros((1, 0), dtype=np.int64)
    sides = [_Side(start, start[:, 0] ** 2, empty, unit=Fraction(1, 1 << _BITS))] * 2
    waiting, between = stages.copy(), math.prod(Fraction(s.growth, 1 << bits) for s in stages)
    while waiting:
        checkpoint()
        is_suffix = len(sides[1].vectors) < len(sides[0].vectors)
        stage, other = waiting.pop(-1 if is_suffix else 0), sides[not is_suffix]
        between /= Fraction(stage.growth, 1 << bits)
        if is_suffix:
            stage = stage._replace(controls=stage.controls.swapaxes(1, 2))
        side = sides[is_suffix].extended(stage, bits)
        if not (count := side.count_reaching(-level / (between * other.reach * other.unit))):
            return
        sides[is_suffix] = side.part(slice(count))
    yield from _joined(sides[0], sides[1], level)


def _joined(left: _Side, right: _Side, level: Fraction) -> Iterator[Integers]:
    slack = left.error * right.reach + right.error * left.reach
    limit = min(max(math.ceil(level / (left.unit * right.unit)) + slack, -(1 << 62)), 1 << 62)
    bits = sum(map(bits_of, (level, left.unit, right.unit)))
    while len(left.vectors) and (count := right.count_reaching(-level / (left.reach * left.unit))):
        checkpoint()
        rows = left.vectors[: 1 + _BATCH // count]
        charge(10, bits, bits)
        charge(count * (rows.size + 2 * len(rows)), overhead=0)  # in machine integers
        prefixes, suffixes = np.nonzero(rows @ right.vectors[:count].T < limit)
        if len(prefixes):
            yield np.hstack([left.words[prefixes], right.words[suffixes, ::-1]])
        left = left.part(slice(len(rows), None))


def _least_values(stages: list[_Stage], words: Integers, bits: int) -> Exact:
    """In fixed point, with all errors taken off."""
    count, rank = len(words), stages[0].controls.shape[1]
    check_memory("the words of a chain", 16 * count * rank * (rank + bits))
    states, errors = zeros(count, 1, rank), zeros(count)
    states[:, 0, 0] = 1 << bits
    for stage, chosen in zip(stages, words.T, strict=True):
        checkpoint()
        length = max(longest(states.flat), longest(errors))
        charge(2 * count * (rank + 2) ** 2 + 500, length, stage.growth.bit_length())
        spread = abs(states).sum(axis=(1, 2)) * stage.error
        errors = (errors * stage.growth + spread >> bits) + 1 + rank
        states = states @ stage.controls[chosen] >> bits
    return np.asarray(states[:, 0, 0] - errors)
