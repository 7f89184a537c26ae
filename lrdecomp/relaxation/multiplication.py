"""Products in a node's basis, in which some variables are flagged as Chebyshev.

Powers multiply as u^a·u^b = u^(a+b), and Chebyshev polynomials as T_a·T_b = (T_(a+b) + T_|a−b|)/2.
So a product of two basis functions is the mean of the functions with exponents |a + sign·b|, over
all signs that are ±1 on the flagged variables and 1 on the others.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.relaxation.monomials import Flags, MonomialIndex, Stack


def signs(flags: Iterable[bool]) -> Integers:
    """Shape (2^flagged, variables)."""
    rows = list(itertools.product(*((1, -1) if flag else (1,) for flag in flags)))
    return np.array(rows, dtype=np.int64)


def times_function(p: Stack, q: Integers, flags: Flags) -> Stack:
    """p times the basis function with exponents q, exactly: like terms are not added up."""
    if not any(flags):
        return Stack(p.exponents + q, p.coefficients)
    steps = signs(q.astype(bool) & flags) * q
    exponents = np.abs(p.exponents + steps[:, None]).reshape(-1, len(flags))
    return Stack(exponents, np.tile(p.coefficients, len(steps)) / len(steps))


def times(p: Stack, q: Stack, index: MonomialIndex, flags: Flags) -> tuple[Stack, int]:
    """The product, node by node, and the most terms that were added into one coefficient.

    It must lie in the moment set of ``index``.
    """
    steps = signs(np.logical_and(q.exponents.any(axis=0), flags))[:, None] * q.exponents
    positions = index(np.abs(p.exponents + steps[:, :, None]))  # (signs, q's terms, p's terms)
    terms, slots, counts = np.unique(positions, return_inverse=True, return_counts=True)
    product = np.zeros((len(p.coefficients), len(terms)))
    for by_term in slots.reshape(positions.shape):
        for slot, factor in zip(by_term, q.coefficients.T / len(steps), strict=True):
            if len(steps) == 1:  # no slot is repeated, and this is quicker
                product[:, slot] += p.coefficients * factor[:, None]
            else:
                np.add.at(product.T, slot, p.coefficients.T * factor)
    return Stack(index.exponents[terms], product), int(counts.max())


def localize(
    weight: Stack, basis: Integers, index: MonomialIndex, flags: Flags
) -> tuple[Stack, Integers]:
    """weight·basis·basisᵀ as a sum of terms that each put one moment in each entry.

    Returns the weight, with each term cut into equal parts, and for each part the positions
    (size, size) of its moments.
    """
    if not any(flags):
        return weight, index(weight.exponents[:, None, None] + basis[:, None] + basis)
    pairs = [np.abs(basis[:, None] + sign * basis) for sign in signs(flags)]
    terms, parts, positions = [], [], []
    for term, exponents in enumerate(weight.exponents):
        steps = signs(exponents.astype(bool) & flags) * exponents
        positions += [index(np.abs(pair + step)) for step in steps for pair in pairs]
        count = len(steps) * len(pairs)
        terms += [term] * count
        parts += [count] * count
    cut = Stack(weight.exponents[terms], weight.coefficients[:, terms] / parts)
    return cut, np.array(positions)


def count_parts(weight: Stack, flags: Flags) -> int:
    """The number of terms that ``localize`` will give."""
    flagged = (weight.exponents[:, list(flags)] > 0).sum(axis=1) if flags else [0]
    return sum(2 ** (sum(flags) + int(count)) for count in flagged)
