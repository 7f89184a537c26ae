"""The graph of a basis: two monomials are joined if their product is in a support.

Monomials are compared by a linear hash, so that the key of a product is a sum. A collision could
only change a graph: a program finds its moments by their exponents.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import scipy
from numpy.typing import NDArray

from lrdecomp.arrays import Booleans, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.decomposition import Graph, decompose, merge_cliques
from lrdecomp.errors import check_limit

Keys = NDArray[np.uint64]

MAX_TERM_ENTRIES = 2_000_000
"""Of the blocks of one measure, which are listed to be counted. No solver could take more."""

_PAIRS = 1_000_000
"""So many products are looked up at a time."""
_SIEVE = 2**16
"""From so many keys, a table of as many leading bits rules most out before they are searched."""


@functools.lru_cache(maxsize=256)
def _salts(variables: int) -> Keys:
    return np.random.default_rng(0).integers(2**64, size=variables, dtype=np.uint64)


def keys_of(exponents: Integers) -> Keys:
    return np.asarray(exponents.astype(np.uint64) @ _salts(exponents.shape[-1]))


class Support:
    """A set of monomials. It holds the constant, which comes first."""

    def __init__(self, variables: int, parts: Iterable[Integers] = ()) -> None:
        rows = np.concatenate([np.zeros((1, variables), dtype=np.int64), *parts])
        self.keys, firsts = np.unique(keys_of(rows), return_index=True)
        self.exponents: Integers = rows[firsts]

    def __len__(self) -> int:
        return len(self.keys)

    def joined(self, parts: Iterable[Integers]) -> Support:
        return Support(self.exponents.shape[1], [self.exponents, *parts])

    def places(self, keys: Keys) -> Integers:
        """Of those that it holds."""
        return np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)

    def holds(self, keys: Keys) -> Booleans:
        if keys.size < _SIEVE:
            return np.asarray(self.keys[self.places(keys)] == keys)
        marks, width = np.zeros(_SIEVE, dtype=bool), np.uint64(2**64 // _SIEVE)
        marks[(self.keys // width).view(np.int64)] = True
        found = marks[(keys // width).view(np.int64)]
        found[found] = self.keys[self.places(keys[found])] == keys[found]
        return np.asarray(found)

    def meets(self, keys: Keys, weight: Integers, wholly: bool) -> Booleans:
        """Whether it holds each monomial times some term of ``weight``, or times all of them."""
        found = (self.holds(keys + term) for term in keys_of(weight))
        return functools.reduce(np.logical_and if wholly else np.logical_or, found)


def edges_of(basis: Integers, weight: Integers, support: Support, wholly: bool) -> Integers:
    """Pairs (edges, 2) of positions in ``basis``, the lesser first."""
    keys, found = keys_of(basis), [np.zeros((0, 2), dtype=np.int64)]
    height = max(_PAIRS // max(len(basis), 1), 1)
    for start in range(0, len(basis), height):
        checkpoint()
        products = keys[start : start + height, None] + keys[start:]
        found.append(start + np.argwhere(np.triu(support.meets(products, weight, wholly), 1)))
    return np.concatenate(found)


def close(size: int, edges: Integers, by_blocks: bool) -> list[Integers]:
    """The components of a graph, or the cliques of a chordal extension, as sorted positions."""
    check_limit(_ENTRIES, len(edges), MAX_TERM_ENTRIES)
    if not size:
        return []
    if by_blocks or len(edges) in (0, size * (size - 1) // 2):
        matrix = scipy.sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(size, size))
        labels = scipy.sparse.csgraph.connected_components(matrix, directed=False)[1]
        return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    tree = decompose(Graph.from_indices(range(size), edges.tolist()), "min-degree")
    # The work on a block grows with the fourth power of its size.
    tree = merge_cliques(tree, lambda a, b: len(a | b) ** 4 <= len(a) ** 4 + len(b) ** 4)
    return [np.sort(np.array([*bag], dtype=np.int64)) for bag in tree.bags]


_ENTRIES = "terms: the entries of one measure's blocks"


def products_of(bases: list[Integers], weight: Integers) -> Iterator[Integers]:
    """The monomials in the blocks on these bases."""
    if not bases:
        return
    sizes = [len(basis) for basis in bases]
    check_limit(_ENTRIES, len(weight) * sum(s * (s + 1) // 2 for s in sizes), MAX_TERM_ENTRIES)
    rows, starts = np.concatenate(bases), np.cumsum([0, *sizes])
    i, j = np.hstack([start + _triangle(size) for start, size in zip(starts, sizes, strict=False)])
    keys = keys_of(rows)
    distinct = np.unique(keys[i] + keys[j], return_index=True)[1]
    yield from (rows[i[distinct]] + rows[j[distinct]] + term for term in weight)


@functools.lru_cache(maxsize=64)
def _triangle(size: int) -> Integers:
    return np.array(np.triu_indices(size))


def pruned(basis: Integers, support: Support) -> Integers:
    """A part of ``basis`` whose products still give what its own give of ``support``.

    It has the powers of single variables, the roots of squares, and for each monomial that is
    still missing the two factors that add the least. It has the divisors of all these, so that
    the ranges limit every moment.
    """
    keys, widths = keys_of(basis), np.count_nonzero(basis, axis=1)
    kept = (widths <= 1) | support.holds(keys + keys)
    pairs = edges_of(basis, support.exponents[:1], support, True)
    made = support.places(keys[pairs].sum(axis=1))
    is_made = np.zeros(len(support), dtype=bool)
    is_made[made[kept[pairs].all(axis=1)]] = is_made[
        support.places(2 * keys[support.holds(2 * keys)])
    ] = True
    order = np.flatnonzero(~is_made[made])
    order = order[np.argsort(made[order], kind="stable")]
    for ways in np.split(pairs[order], np.flatnonzero(np.diff(made[order])) + 1):
        if len(ways):
            kept[ways[(~kept[ways] * widths[ways]).sum(axis=1).argmin()]] = True
    units = keys_of(np.eye(basis.shape[1], dtype=np.int64))
    for _ in range(basis.sum(axis=1).max(initial=0)):
        kept |= np.isin(keys, (keys[kept, None] - units)[basis[kept] > 0])
    return basis[kept]


def local_blocks(basis: Integers, terms: Integers, cliques: list[Integers]) -> list[Integers]:
    """``cliques``, and for some ``terms`` a block with all of ``basis`` in their variables.

    Those are the terms that are no squares, or that lie beyond the simplex of the highest powers of
    single variables: neither kind is a product of two even powers that a Gram matrix can hold.
    """
    highest = terms[np.count_nonzero(terms, axis=1) == 1].max(axis=0, initial=0)
    is_beyond = (terms / np.maximum(highest, 0.5)).sum(axis=1) > 1 + 1e-9
    scopes = np.unique(terms[(terms % 2).any(axis=1) | is_beyond] > 0, axis=0)
    holders = defaultdict[int, list[set[int]]](list)
    degrees, kept = basis.sum(axis=1), []
    local = [np.flatnonzero(basis[:, scope].sum(axis=1) == degrees) for scope in scopes]
    for rows in sorted((*cliques, *local), key=len, reverse=True):
        members = set(rows.tolist())
        if not any(members <= other for other in holders[rows[-1]]):
            kept.append(rows)
            for member in members:
                holders[member].append(members)
    return kept
