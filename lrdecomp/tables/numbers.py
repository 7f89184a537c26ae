"""Arrays of rationals, as integers over one denominator. Nothing here rounds or overflows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrdecomp.limits import MAX_CONSTANT_BITS, check_limit
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.metering import FRACTION, charge, charge_fractions, is_metered
from lrdecomp.polynomials.sparse import Monomial, Polynomial
from lrdecomp.tables.allowance import Allowance

Array = NDArray[Any]
"""Of machine integers, or of Python's."""

_WORDS_PER_OBJECT = 8
"""A Python integer, beside its digits."""

LONG_BITS = 8192
"""From this length on, the price of a product is far from linear in its words."""


def dtype_for(magnitude: int) -> type:
    """The type that holds every integer of at most this size."""
    return np.int64 if magnitude < 2**63 else object


def words_for(magnitude: int) -> int:
    return 1 if magnitude < 2**63 else _WORDS_PER_OBJECT + magnitude.bit_length() // 60


@dataclass(frozen=True, eq=False)
class Numbers:
    """numerators / denominator."""

    numerators: Array
    denominator: int

    @staticmethod
    def of(numbers: Iterable[Fraction], allowance: Allowance) -> Numbers:
        listed, common = list(numbers), 1
        for denominator in {number.denominator for number in listed}:
            charge(2, common.bit_length(), denominator.bit_length())
            common = math.lcm(common, denominator)
            check_limit("the bits of a table's denominator", common.bit_length(), MAX_CONSTANT_BITS)
        allowance.allocate(len(listed), words_for(common))
        numerators = [n.numerator * (common // n.denominator) for n in listed]
        largest = max(map(abs, numerators), default=0)
        return Numbers(np.array(numerators, dtype_for(largest)), common)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, position: int) -> Fraction:
        return Fraction(int(self.numerators[position]), self.denominator)

    @cached_property
    def magnitude(self) -> int:
        """At least 1, and at least the size of every numerator."""
        return int(np.abs(self.numerators).max(initial=1))

    def within(self, interval: Interval) -> NDArray[np.bool_]:
        size = self.magnitude
        charge_fractions(2, interval.bit_length + self.denominator.bit_length())
        lower = max(math.ceil(interval.lower * self.denominator), -size)
        upper = min(math.floor(interval.upper * self.denominator), size)
        if lower > upper:
            return np.zeros(len(self), bool)
        return (self.numerators >= lower) & (self.numerators <= upper)


def on_numerators(polynomial: Polynomial, values: Mapping[str, Numbers]) -> Polynomial:
    """The same function, of each variable's numerator in place of the variable."""
    if all(values[name].denominator == 1 for name in polynomial.variables):
        return polynomial
    _charge_powers(polynomial.numerators, lambda name: values[name].denominator)
    return Polynomial.from_terms(
        (monomial, c / math.prod(values[name].denominator ** power for name, power in monomial))
        for monomial, c in polynomial.terms()
    )


def magnitude_of(terms: Mapping[Monomial, int], values: Mapping[str, Numbers]) -> int:
    """No partial product or partial sum of these terms in numerators is larger."""
    _charge_powers(terms, lambda name: values[name].magnitude)
    return sum(
        abs(c) * math.prod(values[name].magnitude ** power for name, power in monomial)
        for monomial, c in terms.items()
    )


def _charge_powers(terms: Mapping[Monomial, int], value: Callable[[str], int]) -> None:
    """For the terms at one point."""
    for monomial in terms if is_metered() else ():
        bits = sum(power * value(name).bit_length() for name, power in monomial)
        charge(1 + len(monomial), bits + terms[monomial].bit_length(), bits, FRACTION)


def evaluate(
    terms: Mapping[Monomial, int],
    values: Mapping[str, Numbers],
    columns: Mapping[str, Array],
    rows: int,
    allowance: Allowance,
) -> Array:
    """Terms in numerators, at each row. A column holds positions in its variable's ``values``."""
    magnitude = magnitude_of(terms, values)
    allowance.allocate(rows, 2 * words_for(magnitude), 1 + sum(map(len, terms)))
    if (bits := magnitude.bit_length()) > LONG_BITS:
        listed = sum(len(values[name]) + rows for monomial in terms for name, _ in monomial)
        charge(listed, bits // 2, bits // 2)
    dtype = dtype_for(magnitude)
    total: Array = np.zeros(rows, dtype)
    for monomial, coefficient in terms.items():
        term: Array | int = coefficient
        for name, power in monomial:
            term = term * (values[name].numerators.astype(dtype) ** power).take(columns[name])
        total += term
    return total
