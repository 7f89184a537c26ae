"""Sums of squares, expanded exactly from the doubles of their factors."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.certificates.checker.series import Basis, Series
from lrdecomp.limits import check_memory
from lrdecomp.polynomials.dyadic import to_integers
from lrdecomp.polynomials.metering import INTEGER, TERM, charge, is_metered, longest

_BYTES_PER_EXPONENT = 40
"""For one variable of one product of two basis functions, while the products are sorted."""

_LIMB_BITS = 20
"""Two limbs, times the length of any row that fits in memory, stay below 2^63."""

_LARGE = 32
"""From this size on, many products of machine integers are quicker than one of Python's."""


class Squares:
    """The polynomials ‖Lᵀ·basis‖², which are non-negative whatever the factor L."""

    def __init__(self, exponents: Sequence[Sequence[int]], chebyshev: Sequence[bool]) -> None:
        self.size, self.basis = len(exponents), Basis(exponents, chebyshev)
        rows = np.array(exponents, dtype=np.int64).reshape(self.size, len(chebyshev))
        # T_a·T_b = (T_(a+b) + T_|a−b|)/2 in each Chebyshev variable.
        signs = [(1, -1) if f and rows[:, j].any() else (1,) for j, f in enumerate(chebyshev)]
        self._copies = 1 << sum(len(choices) - 1 for choices in signs)
        count = self._copies * self.size**2
        charge(count * (4 + len(chebyshev)), overhead=TERM // 2)
        check_memory("a sum of squares", _BYTES_PER_EXPONENT * count * (1 + len(chebyshev)))
        products = np.array(
            [np.abs(rows[:, None] + rows * np.array(s, int)) for s in itertools.product(*signs)]
        ).reshape(count, len(chebyshev))
        distinct, targets = np.unique(products, axis=0, return_inverse=True)
        order = np.argsort(targets.ravel())
        self._entries = order % max(self.size**2, 1)
        self._starts = np.searchsorted(targets.ravel()[order], np.arange(len(distinct)))
        self._products = Basis(distinct.tolist(), chebyshev)

    def expand(self, factor: Floats) -> Series:
        if not self.size:
            return Series({})
        numerators, denominator = as_integers(factor)
        if is_metered():
            bits = longest(numerators.flat)
            charge(self.size**3, bits, bits, INTEGER if self.size < _LARGE else 0)
            charge(len(self._entries), 2 * bits)
        sums = np.add.reduceat(_gram(numerators).ravel()[self._entries], self._starts)
        return self._products.combine(sums.tolist(), denominator**2 * self._copies)


def as_integers(values: Floats) -> tuple[NDArray[Any], int]:
    """Finite doubles, exactly, as Python integers over one denominator."""
    numerators, exponent = to_integers(values)
    return numerators, 1 << -exponent


def _gram(factor: NDArray[Any]) -> NDArray[Any]:
    """L·Lᵀ for a matrix of Python integers. A large one is cut into limbs, with their signs."""
    if len(factor) < _LARGE:
        return np.asarray(factor @ factor.T)
    sizes, signs, limbs = np.abs(factor), np.where(factor < 0, -1, 1), []
    while sizes.any():
        limbs.append(signs * (sizes & ((1 << _LIMB_BITS) - 1)).astype(np.int64))
        sizes = sizes >> _LIMB_BITS
    gram = np.zeros(factor.shape, dtype=object)
    for i, j in itertools.combinations_with_replacement(range(len(limbs)), 2):
        part = limbs[i] @ limbs[j].T
        gram += (part if i == j else part + part.T).astype(object) << (_LIMB_BITS * (i + j))
    return gram
