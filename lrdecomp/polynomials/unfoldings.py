"""From a sparse tensor to a train. The ranks of its unfoldings are those of its smallest train.

Nothing here is trusted: a proof states the train, and the checker bounds what it leaves out.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.exact.integers import Exact, zeros

_ROUNDING = 1e-13
"""Singular values below this share of the norm are lost in the arithmetic."""
_NOISE, _GAP = 1e-3, 300
"""So are those below the first share, after a fall by the second: the coefficients are noisy."""
_MOST_PLACES = 100
_NOISE_SPREAD = 30
"""The same noise gives singular values up to this many times larger in a flatter unfolding."""
_SEARCH_WORK, _LEVEL_WORK, _CALL_WORK = 15_000_000, 1_500_000, 3000
"""The entries that the search for an order may read in all, and at each place; and what a call
counts as."""


class Unfolded(NamedTuple):
    """A tensor whose first modes have been split off, as cores with orthonormal columns."""

    order: tuple[int, ...]
    cores: tuple[Floats, ...]
    rest: Floats
    """Shape (rank, columns). A column is a term in the other modes."""
    terms: Integers
    """For each column, a term of the tensor that ends in it."""
    keys: Integers
    """For each column, a hash that is linear in its degrees."""
    noise: float = 0.0
    """The largest singular value that was dropped, as a share of the norm."""

    @property
    def size(self) -> tuple[int, int]:
        """The largest rank, and the sum of the ranks."""
        ranks = [core.shape[2] for core in self.cores]
        return max(ranks, default=1), sum(ranks)


class SparseTensor:
    def __init__(self, degrees: Integers, values: Floats, errors: Floats) -> None:
        """``degrees`` has shape (terms, n). Each value may be off by its error."""
        self._degrees, self._lengths = degrees, degrees.max(axis=0) + 1
        self._salts = np.random.default_rng(0).integers(2**62, size=self._lengths.shape)
        keys, noise = degrees @ self._salts, np.linalg.norm(errors) / np.linalg.norm(values)
        self._floor = max(float(noise) * (noise <= _NOISE), _ROUNDING)
        self._whole = Unfolded((), (), values[None], np.arange(len(values)), keys)

    def train(self, most_rank: int) -> Unfolded | None:
        """In the order of the modes, unless another gives a lower rank. None if none is so low."""
        if (found := self._search(most_rank)) is None or found.noise <= self._floor:
            return found
        self._floor = _NOISE_SPREAD * found.noise  # the outer unfoldings are too small to show it
        return self._search(found.size[0]) or found

    def _search(self, most_rank: int) -> Unfolded | None:
        plain = self._whole
        for mode in range(len(self._lengths)):
            if (plain := self._split(plain, mode)).size[0] > most_rank:
                return self._reordered(most_rank)
        return self._reordered(plain.size[0] - 1) or plain

    def _reordered(self, most_rank: int) -> Unfolded | None:
        """A beam search over the sets of first modes, on which alone a rank depends."""
        beam, modes, left = [self._whole], range(len(self._lengths)), _SEARCH_WORK
        for place in modes:
            found: dict[frozenset[int], Unfolded] = {}
            # The first choices are the blind ones.
            work, budget = 0, _LEVEL_WORK // max(place - 2, 1)
            for before in beam:
                for mode in modes:
                    first = frozenset((*before.order, mode))
                    if len(first) > place and first not in found:
                        found[first] = self._split(before, mode)
                        work += _CALL_WORK + before.rest.size
                if work > budget:
                    break
            beam = [own for own in found.values() if own.size[0] <= most_rank]
            if not beam or (left := left - work) < 0:
                return None
            beam.sort(key=lambda own: own.size)
        return beam[0]

    def _split(self, before: Unfolded, mode: int) -> Unfolded:
        checkpoint()
        degrees, length = self._degrees[before.terms, mode], self._lengths[mode]
        keys = before.keys - degrees * self._salts[mode]
        keys, firsts, columns = np.unique(keys, return_index=True, return_inverse=True)
        matrix = np.zeros((len(before.rest), length, len(keys)))
        matrix[:, degrees, columns] = before.rest
        flat = matrix.reshape(-1, len(keys))
        left, values, _ = np.linalg.svd(flat, full_matrices=False)
        shares = np.append(values / (np.linalg.norm(values) or 1), 0)
        rank = _rank(shares[:-1], self._floor)
        left, noise = left[:, :rank], max(before.noise, shares[rank])
        if len(before.order) + 1 == len(self._lengths):
            left = flat
        cores = (*before.cores, left.reshape(len(matrix), length, -1))
        order = (*before.order, mode)
        return Unfolded(order, cores, left.T @ flat, before.terms[firsts], keys, noise)


def _rank(values: Floats, floor: float) -> int:
    later = values[1:]
    is_noise = (later <= _NOISE) & (_GAP * later <= values[:-1])
    is_noise &= later <= _GAP * values[-1]  # noise is level, unlike a small term above noise
    is_noise[-1:] = False  # one value alone cannot show that
    is_noise |= later <= floor
    return 1 + int(np.append(is_noise, True).argmax())


def rounding_errors(numerators: Sequence[int], denominator: int) -> Floats:
    """If the numbers are decimals, half a unit in the last place that each may have been given to.

    >>> rounding_errors([1250, 7, 30], 100).tolist()
    [0.05, 0.005, 0.005]
    """
    places = next((k for k in range(_MOST_PLACES) if 10**k % denominator == 0), None)
    if places is None or max(map(abs, numerators)) > 10**_MOST_PLACES:
        return np.zeros(len(numerators))
    texts = [str(abs(c) * 10**places // denominator) for c in numerators]
    digits = max(len(text.rstrip("0")) for text in texts)
    return 0.5 / 10.0 ** np.array([places - max(len(text) - digits, 0) for text in texts])


def exact_cores(
    numerators: Mapping[tuple[int, ...], int],
    denominator: int,
    order: Sequence[int],
    most_rank: int,
) -> list[Exact] | None:
    """The smallest train in that order, in fractions. None if its rank is above ``most_rank``."""
    degrees, cores = np.array([*numerators]), []
    rest = np.array([[*numerators.values()]], dtype=object)
    for mode in order:
        own = degrees[:, mode].copy()
        degrees[:, mode] = 0
        rows = degrees.view(f"V{degrees.strides[0]}").ravel()  # which sort quicker as bytes
        _, firsts, columns = np.unique(rows, return_index=True, return_inverse=True)
        degrees = degrees[firsts]
        matrix = zeros(len(rest), own.max() + 1, len(degrees))
        matrix[:, own, columns] = rest
        if (split := _row_basis(matrix.reshape(-1, len(degrees)), most_rank)) is None:
            return None
        cores.append(split[0].reshape(*matrix.shape[:2], -1))
        rest = split[1]
    cores[-1] = cores[-1] * Fraction(rest[0, 0], denominator)
    return cores


def _row_basis(matrix: Exact, most_rank: int) -> tuple[Exact, Exact] | None:
    """Fractions times whole rows, by elimination with the largest entry as each pivot."""
    weights, rows, unit = [], list[Exact](), Fraction(1)
    while matrix.any():
        checkpoint()
        if len(rows) == most_rank:
            return None
        i, j = np.unravel_index(abs(matrix).argmax(), matrix.shape)
        rows.append(row := matrix[i] // math.gcd(*matrix[i]))
        weights.append(matrix[:, j] * (unit / row[j]))
        matrix = matrix * row[j] - np.outer(matrix[:, j], row)
        common = math.gcd(*matrix.flat) or 1
        matrix, unit = matrix // common, unit * common / row[j]
    return np.array(weights).T, np.array(rows)
