"""Exact polynomials on [−1, 1]ⁿ, in powers of some variables and Chebyshev polynomials of others.

A Chebyshev variable is held as u = (z + 1/z)/2, so that T_e(u) = (z^e + z^−e)/2. Then one rule
multiplies both kinds, and the 1-norm of the coefficients in z is that in the basis T_e. Every
monomial has modulus at most 1. Its exponents are the signed digits of one integer, its key.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.errors import check_limit
from lrdecomp.exact.integers import to_numerators
from lrdecomp.exact.metering import INTEGER, TERM, charge, charge_fractions, is_metered, longest
from lrdecomp.exact.sparse import add_terms
from lrdecomp.limits import MAX_EXPANSION, MAX_EXPONENT
from lrdecomp.memory import check_memory

_DIGIT_BITS = 16
MAX_SERIES_DEGREE = 2 ** (_DIGIT_BITS - 1) - 1
"""No exponent may carry into the next digit."""

_BYTES_PER_EXPONENT = 40
"""For one variable of one product of two basis functions, while the products are sorted."""

_LIMB_BITS = 20
"""Two limbs, times the length of any row that fits in memory, stay below 2^63."""

_LARGE = 32
"""From this size on, many products of machine integers are quicker than one of Python's."""


class Series(NamedTuple):
    numerators: dict[int, int]
    """By key."""
    denominator: int = 1
    degree: int = 0
    """At least that in any one variable."""

    @staticmethod
    def sum(parts: Sequence[Series]) -> Series:
        total, denominator = add_terms([(part.numerators, part.denominator) for part in parts])
        return Series(total, denominator, max((part.degree for part in parts), default=0))

    @property
    def bit_length(self) -> int:
        """Of the longest integer in it."""
        return max(longest(self.numerators.values()), self.denominator.bit_length())

    def times(self, other: Series) -> Series:
        degree, denominator = self.degree + other.degree, self.denominator * other.denominator
        check_limit("the degree of an identity", degree, MAX_SERIES_DEGREE)
        check_limit("the bits of an identity", denominator.bit_length(), MAX_EXPONENT)
        pairs = len(self.numerators) * len(other.numerators)
        check_limit("the terms of an expansion", pairs, MAX_EXPANSION)
        if is_metered():
            charge(pairs + 10, self.bit_length, other.bit_length, TERM // 2)
        product: dict[int, int] = {}
        for right, b in other.numerators.items():
            for left, a in self.numerators.items():
                product[left + right] = product.get(left + right, 0) + a * b
        return Series(product, denominator, degree)

    def scaled(self, numerator: int, denominator: int = 1) -> Series:
        """Times a fraction, whose denominator is positive."""
        if is_metered():
            charge(len(self.numerators) + 20, self.bit_length, longest((numerator, denominator)))
        terms = {key: numerator * c for key, c in self.numerators.items()}
        return Series(terms, self.denominator * denominator, self.degree)

    def reduced(self) -> Series:
        """In lowest terms, and with no term that is zero."""
        if is_metered():
            charge(len(self.numerators) + 1, self.bit_length, self.denominator.bit_length(), TERM)
        common = math.gcd(self.denominator, *self.numerators.values())
        terms = {key: c // common for key, c in self.numerators.items() if c}
        return Series(terms, self.denominator // common, self.degree)

    def least(self) -> Fraction:
        """A lower bound: the constant, less the 1-norm of the rest."""
        charge_fractions(2, self.bit_length)
        total = sum(-abs(c) if key else c for key, c in self.numerators.items())
        return Fraction(total, self.denominator)


UNIT = Series({0: 1})


class Basis:
    """A list of functions, each given by one exponent for each variable."""

    def __init__(self, exponents: Sequence[Sequence[int]], chebyshev: Sequence[bool]) -> None:
        self.degree = max((e for row in exponents for e in row), default=0)
        check_limit("the degree of an identity", self.degree, MAX_SERIES_DEGREE)
        flagged = [[j for j, e in enumerate(row) if e and chebyshev[j]] for row in exponents]
        count = sum(1 << len(mirrored) for mirrored in flagged)
        check_limit("the terms of an expansion", count, MAX_EXPANSION)
        charge(count + len(exponents) * len(chebyshev), _DIGIT_BITS * len(chebyshev), overhead=TERM)
        self._halvings = max(map(len, flagged), default=0)
        self._terms = []
        for number, (row, mirrored) in enumerate(zip(exponents, flagged, strict=True)):
            key = sum(e << (_DIGIT_BITS * j) for j, e in enumerate(row))
            mirrors = ((0, 2 * row[j] << (_DIGIT_BITS * j)) for j in mirrored)
            for shifts in itertools.product(*mirrors):
                self._terms.append((key - sum(shifts), number, self._halvings - len(mirrored)))

    def combine(self, numerators: Sequence[int], denominator: int) -> Series:
        """Σ_i numerators[i] / denominator · function i."""
        if is_metered():
            charge(len(self._terms), longest(numerators), overhead=TERM // 2)
        total: dict[int, int] = {}
        for key, number, doublings in self._terms:
            total[key] = total.get(key, 0) + (numerators[number] << doublings)
        return Series(total, denominator << self._halvings, self.degree)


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
        numerators, denominator = to_numerators(factor)
        if is_metered():
            bits = longest(numerators.flat)
            charge(self.size**3, bits, bits, INTEGER if self.size < _LARGE else 0)
            charge(len(self._entries), 2 * bits)
        sums = np.add.reduceat(_gram(numerators).ravel()[self._entries], self._starts)
        return self._products.combine(sums.tolist(), denominator**2 * self._copies)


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
