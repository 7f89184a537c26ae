"""A table lists assignments to a few variables, each with a cost. The others are infeasible."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lrdecomp.tables.allowance import WORDS_PER_ROW, Allowance
from lrdecomp.tables.numbers import Array

_COLUMNS_PER_WORD = 2
"""A position takes at most four bytes."""
_SPARSEST = 4
"""Keys index an array if it has at most so many places for each. Otherwise they are sorted."""


@dataclass(frozen=True, eq=False)
class Table:
    columns: Mapping[str, Array]
    """For each variable, the position of its value in each row."""
    costs: Array

    def __len__(self) -> int:
        return len(self.costs)

    def take(self, rows: Array) -> Table:
        return Table({name: c.take(rows) for name, c in self.columns.items()}, self.costs[rows])


def positions(column: Array, count: int) -> Array:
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
) -> tuple[Array, int]:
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


def _ranks(keys: Array) -> tuple[Array, int]:
    distinct, ranks = np.unique(keys, return_inverse=True)
    return ranks.astype(np.int64, copy=False), len(distinct)
