"""Tables, and the arrays of rationals at their rows. Nothing here rounds or overflows.

A table lists assignments to a few variables, each with a cost. The others are infeasible. Every
table is counted before it is allocated.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lrdecomp.errors import check_limit
from lrdecomp.exact.integers import Exact, common_denominator
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import FRACTION, charge, charge_fractions, is_metered
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.limits import MAX_CONSTANT_BITS, MAX_TABLE_ROWS
from lrdecomp.memory import check_memory

WORDS_PER_ROW = 8
"""The machine words of the keys, positions and costs that go with a row while it is worked on."""

_COLUMNS_PER_WORD = 2
"""A position takes at most four bytes."""
_SPARSEST = 4
"""Keys index an array if it has at most so many places for each. Otherwise they are sorted."""

_WORDS_PER_OBJECT = 8
"""A Python integer, beside its digits."""

LONG_BITS = 8192
"""From this length on, the price of a product is far from linear in its words."""


@dataclass
class Allowance:
    """Work is counted in machine words that are written."""

    spent: int = 0
    discount: int = 1
    """In the check of a certificate, only one word in so many is charged."""

    def allocate(self, rows: int, words: int, passes: int = 1) -> None:
        """Allow so many passes over rows of so many words each, or raise."""
        check_limit("the rows of a table", rows, MAX_TABLE_ROWS)
        check_memory(f"a table of {rows:,} rows", 8 * rows * words)
        charge(rows * words * passes // self.discount, overhead=2)
        self.spent += rows * words * passes


@dataclass(frozen=True, eq=False)
class Table:
    columns: Mapping[str, Exact]
    """For each variable, the position of its value in each row."""
    costs: Exact

    def __len__(self) -> int:
        return len(self.costs)

    def take(self, rows: Exact) -> Table:
        return Table({name: c.take(rows) for name, c in self.columns.items()}, self.costs[rows])


def positions(column: Exact, count: int) -> Exact:
    """Positions below ``count``, in the least memory."""
    return column.astype(np.min_scalar_type(count))


def join(
    left: Table, right: Table, counts: Mapping[str, int], allowance: Allowance, words: int
) -> Table:
    """Every pair of rows that agree, with the sum of their costs, which takes ``words``."""
    shared = [name for name in left.columns if name in right.columns]
    width = len(left.columns) + len(right.columns) - len(shared)
    words += WORDS_PER_ROW + width // _COLUMNS_PER_WORD
    if not shared:
        allowance.allocate(len(left) * len(right), words)
        return _product(left, right)
    keys, size = _keys([left, right], shared, counts, allowance)
    own, other = keys[: len(left)], keys[len(left) :]
    in_group = np.bincount(other, minlength=size)
    matches = in_group[own]
    total = int(matches.sum())
    allowance.allocate(total, words)
    first = np.repeat(np.arange(len(left)), matches)
    shifts = np.cumsum(in_group)[own] - np.cumsum(matches)
    second = np.argsort(other, kind="stable")[np.arange(total) + shifts[first]]
    columns = {name: column.take(first) for name, column in left.columns.items()}
    columns |= {name: c.take(second) for name, c in right.columns.items() if name not in columns}
    return Table(columns, left.costs[first] + right.costs[second])


def _product(left: Table, right: Table) -> Table:
    """The longer table varies fastest, so that its columns are copied whole."""
    short, long = sorted((left, right), key=len)
    columns = {name: np.tile(c, len(short)) for name, c in long.columns.items()}
    columns |= {name: np.repeat(c, len(long)) for name, c in short.columns.items()}
    return Table(columns, np.add.outer(short.costs, long.costs).ravel())


def cheapest(
    table: Table, kept: Sequence[str], counts: Mapping[str, int], allowance: Allowance
) -> Table:
    """One row of least cost for each assignment to the ``kept`` variables."""
    keys, size = _keys([table], kept, counts, allowance)
    least = np.zeros(size, table.costs.dtype)
    least[keys] = table.costs
    np.minimum.at(least, keys, table.costs)
    winners = np.flatnonzero(table.costs == least[keys])
    chosen = np.full(size, len(table))
    np.minimum.at(chosen, keys[winners], winners)
    return table.take(chosen[chosen < len(table)])


def _keys(
    tables: Sequence[Table], names: Iterable[str], counts: Mapping[str, int], allowance: Allowance
) -> tuple[Exact, int]:
    """For the rows of all the tables, numbers that are equal just where the rows agree on
    ``names``; and a number above them all."""
    rows = sum(map(len, tables))
    keys, size = np.zeros(rows, np.int64), 1
    for batch, count in _batches(names, counts):
        digit = np.zeros(rows, np.min_scalar_type(count))
        for name in batch:
            digit *= counts[name]
            digit += np.concatenate([table.columns[name] for table in tables])
        if size * count >= 2**63:
            keys, size = _ranks(keys)
        keys *= count
        keys += digit
        size *= count
        allowance.spent += rows
    if size <= _SPARSEST * rows:
        return keys, size
    allowance.spent += rows * rows.bit_length()
    return _ranks(keys)


def _batches(names: Iterable[str], counts: Mapping[str, int]) -> list[tuple[list[str], int]]:
    """Runs of variables, with the number of their assignments. Short integers are much faster."""
    batches: list[tuple[list[str], int]] = []
    for name in names:
        fits = batches and 0 < batches[-1][1] * counts[name] < 2**16
        batch, count = batches.pop() if fits else ([], 1)
        batches.append(([*batch, name], count * counts[name]))
    return batches


def _ranks(keys: Exact) -> tuple[Exact, int]:
    distinct, ranks = np.unique(keys, return_inverse=True)
    return ranks.astype(np.int64, copy=False), len(distinct)


def dtype_for(magnitude: int) -> type:
    """The type that holds every integer of at most this size."""
    return np.int64 if magnitude < 2**63 else object


def words_for(magnitude: int) -> int:
    return 1 if magnitude < 2**63 else _WORDS_PER_OBJECT + magnitude.bit_length() // 60


@dataclass(frozen=True, eq=False)
class Numbers:
    """numerators / denominator."""

    numerators: Exact
    denominator: int

    @staticmethod
    def of(numbers: Iterable[Fraction], allowance: Allowance) -> Numbers:
        listed = list(numbers)
        common = common_denominator((n.denominator for n in listed), MAX_CONSTANT_BITS)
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
    polynomial: Polynomial, table: Table, values: Mapping[str, Numbers], allowance: Allowance
) -> Exact:
    """A polynomial in the numerators of ``values``, times its denominator, at each row."""
    terms, columns, rows = polynomial.numerators, table.columns, len(table)
    magnitude = magnitude_of(terms, values)
    allowance.allocate(rows, 2 * words_for(magnitude), 1 + sum(map(len, terms)))
    if (bits := magnitude.bit_length()) > LONG_BITS:
        listed = sum(len(values[name]) + rows for monomial in terms for name, _ in monomial)
        charge(listed, bits // 2, bits // 2)
    dtype = dtype_for(magnitude)
    total: Exact = np.zeros(rows, dtype)
    for monomial, coefficient in terms.items():
        term: Exact | int = coefficient
        for name, power in monomial:
            term = term * (values[name].numerators.astype(dtype) ** power).take(columns[name])
        total += term
    return total
