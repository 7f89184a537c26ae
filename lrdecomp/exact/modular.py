"""Inverses, and the values of bases of polynomials, modulo one large prime."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interpolation import Indices
from lrdecomp.exact.unit_bases import onto_unit, to_monomials

PRIME = 2**127 - 1


@functools.lru_cache(maxsize=1024)
def inverse(value: int) -> int:
    return pow(value, -1, PRIME) if value % PRIME else 0


@functools.lru_cache(maxsize=1024)
def basis_at(basis: str, length: int, x: int, ends: Ends) -> list[int]:
    """The value of each function of a basis. All the entries of a core share them."""
    if basis != "monomial":
        shift, slope, bottom = onto_unit(ends)
        x = (shift + slope * x) * inverse(bottom) % PRIME
    powers = [*itertools.accumulate([x] * (length - 1), lambda a, b: a * b % PRIME, initial=1)]
    if basis == "monomial":
        return powers
    columns = zip(*to_monomials(basis, length - 1), strict=True)
    return [sum(map(operator.mul, column, powers)) % PRIME for column in columns]


@functools.lru_cache(maxsize=1024)
def lagrange_at(indices: Indices, x: int) -> list[int]:
    """The value of each Lagrange polynomial, by the barycentric formula."""
    whole = _product(x - index for index in indices)
    pairs = zip(indices, _barycentric_weights(indices), strict=True)
    return [whole * weight * inverse(x - index) % PRIME for index, weight in pairs]


@functools.lru_cache(maxsize=64)
def _barycentric_weights(indices: Indices) -> list[int]:
    return [inverse(_product(a - b for b in indices if b != a)) for a in indices]


def _product(factors: Iterable[int]) -> int:
    return functools.reduce(lambda a, b: a * b % PRIME, factors, 1)
