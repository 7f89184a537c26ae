"""Rows that span bags. Each is linear in the moments, and reads each monomial where it lives."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.exact.bases import AffineMap
from lrdecomp.exact.holders import MonomialHolders
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.relaxation.plan import Plan
from lrdecomp.relaxation.program import Family

_MAX_CONSTANT_BITS = 20
"""How far a row's constant may exceed its other coefficients before it sets the scale."""

_Entry = tuple[int, int, int]
"""A column of y, a numerator and a denominator."""


class SpanningRows(NamedTuple):
    """The entries of a sparse matrix. Each is rounded once, and those of one place add up."""

    values: Floats
    rows: Integers
    columns: Integers
    exponents: tuple[int, ...]
    """Each row was divided by 2 to this power."""


def spanning_rows(plan: Plan, families: Sequence[Family]) -> SpanningRows:
    """The plan's equalities that span, then its inequalities, in the scaled moments."""
    reader, rows, columns, values, exponents = _MomentReader(plan, families), [], [], [], []
    for number, row in enumerate((*plan.equalities, *plan.inequalities)):
        checkpoint()
        entries = reader.row(row)
        exponent = max(
            n.bit_length() - d.bit_length() - _MAX_CONSTANT_BITS * (column == 0)
            for column, n, d in entries
        )
        up, down = max(-exponent, 0), max(exponent, 0)
        values += [(n << up) / (d << down) for _, n, d in entries]
        columns += [column for column, _, _ in entries]
        rows += [number] * len(entries)
        exponents.append(exponent)
    return SpanningRows(np.array(values), np.array(rows), np.array(columns), tuple(exponents))


class _MomentReader:
    def __init__(self, plan: Plan, families: Sequence[Family]) -> None:
        self._nodes, self._homes = (
            plan.nodes,
            MonomialHolders(node.variables for node in plan.nodes),
        )
        self._maps = {name: AffineMap.onto(span) for name, span in plan.ir.lifted.ranges.items()}
        self._places = {}
        for family in families:
            positions = {
                tuple(np.repeat(np.arange(len(e)), e).tolist()): position
                for position, e in enumerate(family.monomials)
                if e.sum() <= 2
            }
            for node, start in zip(family.nodes.tolist(), family.columns.tolist(), strict=True):
                self._places[node] = start, positions, family.chebyshev
        self._monomial = functools.cache(self._expand)

    def row(self, row: Polynomial) -> list[_Entry]:
        return [
            (column, numerator * n, row.denominator * d)
            for monomial, numerator in row.numerators.items()
            for column, n, d in self._monomial(monomial)
        ]

    def _expand(self, monomial: Monomial) -> list[_Entry]:
        """Every mass is 1, so all constants go to the first."""
        home = self._homes.of(monomial)
        (columns, positions, chebyshev), names = self._places[home], self._nodes[home].variables
        terms: list[tuple[tuple[int, ...], int, int]] = [((), 1, 1)]
        for name in (name for name, power in monomial for _ in range(power)):
            (shift, slope, below), j = self._maps[name], names.index(name)
            factor = [((), shift)] * bool(shift) + [((j,), slope)]
            terms = [((*e, *f), n * c, d * below) for e, n, d in terms for f, c in factor]
        entries = []
        for e, n, d in terms:
            if len(e) == 2 and e[0] == e[1] and chebyshev[e[0]]:  # u² = (T_0 + T_2)/2
                d *= 2
                entries.append((0, n, d))
            entries.append((columns[positions[tuple(sorted(e))]] if e else 0, n, d))
        return entries
