"""The exact minimum over discrete variables, by eliminating them one group at a time.

To eliminate a group, everything that mentions it is joined into one table, of which only the
cheapest row for each assignment to the other variables is kept. That preserves the minimum
whatever the groups are. With the residuals of a clique tree, leaves first, each table is a bag.

This is nonserial dynamic programming (Bertelè and Brioschi, 1972), or bucket elimination (Dechter,
1999). Only feasible rows are listed, so constraints make the tables smaller.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.lifting.lifted import Definition
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.metering import charge_fractions, longest
from lrdecomp.polynomials.sparse import Polynomial
from lrdecomp.tables.allowance import Allowance
from lrdecomp.tables.numbers import (
    LONG_BITS,
    Array,
    Numbers,
    dtype_for,
    evaluate,
    magnitude_of,
    on_numerators,
    words_for,
)
from lrdecomp.tables.table import Table, cheapest, join, positions


class Listing(NamedTuple):
    """Minimise Σ objective. Each original variable takes one of its ``values``, and each defined
    one must lie in its range."""

    values: Mapping[str, Iterable[Fraction]]
    definitions: Sequence[Definition]
    ranges: Mapping[str, Interval]
    objective: Sequence[Polynomial]
    equalities: Sequence[Polynomial]
    inequalities: Sequence[Polynomial]


class Optimum(NamedTuple):
    value: Fraction
    point: dict[str, Fraction]
    """Of every variable."""


class _Constraint(NamedTuple):
    scope: frozenset[str]
    polynomial: Polynomial
    is_equality: bool


def minimise(
    listing: Listing, groups: Sequence[Sequence[str]], allowance: Allowance
) -> Optimum | None:
    """None if no point is feasible. ``groups`` partitions the variables.

    >>> x, y = Polynomial.variable("x"), Polynomial.variable("y")
    >>> values = dict.fromkeys("xy", [Fraction(-1), Fraction(2)])
    >>> minimise(Listing(values, [], {}, [x * y], [], [x - y]), [["x"], ["y"]], Allowance())
    Optimum(value=Fraction(-2, 1), point={'y': Fraction(-1, 1), 'x': Fraction(2, 1)})
    """
    return _Elimination(listing, groups, allowance).run()


class _Elimination:
    """Every table satisfies all the constraints whose variables are among its columns."""

    def __init__(
        self, listing: Listing, groups: Sequence[Sequence[str]], allowance: Allowance
    ) -> None:
        self._listing, self._groups, self._allowance = listing, groups, allowance
        self._turns = {name: turn for turn, group in enumerate(groups) for name in group}
        self._values = {name: Numbers.of(own, allowance) for name, own in listing.values.items()}
        self._counts = {name: len(own) for name, own in self._values.items()}
        self._constraints: dict[str, list[_Constraint]] = defaultdict(list)
        self._cost_words = 1

    def run(self) -> Optimum | None:
        listing = self._listing
        if any(h.constant_term for h in listing.equalities if not h.degree) or any(
            g.constant_term < 0 for g in listing.inequalities if not g.degree
        ):
            return None
        defining = [self._define(definition) for definition in listing.definitions]
        ranks = {name: rank for rank, name in enumerate(self._values)}
        needs: dict[int, set[str]] = defaultdict(set)
        for kind, is_equality in ((listing.equalities, True), (listing.inequalities, False)):
            for p in (on_numerators(p, self._values) for p in kind):
                needs[self._turn(p.variables)].update(scope := frozenset(p.variables))
                for name in scope:
                    self._constraints[name].append(_Constraint(scope, p, is_equality))
        objectives, denominator, dtype = self._objectives()
        waiting: dict[int, list[Table]] = defaultdict(list)
        while defining:
            table = self._feasible(defining.pop())
            waiting[self._turn(table.columns)].append(table)

        decisions = []
        for turn, group in enumerate([*self._groups, ()]):
            objective = objectives.get(turn, Polynomial({}))
            table = self._join_all(waiting.pop(turn, []), dtype)
            missing = {*group, *needs[turn], *objective.variables}.difference(table.columns)
            for name in sorted(missing, key=ranks.__getitem__):
                table = self._join(table, self._feasible(self._column(name)))
            if not len(table):
                return None
            table = Table(table.columns, table.costs + self._at_rows(objective, table))
            kept = [name for name in table.columns if self._turns[name] > turn]
            best = cheapest(table, kept, self._counts, self._allowance)
            decisions.append(best.columns)
            message = Table({name: best.columns[name] for name in kept}, best.costs)
            waiting[self._turn(kept)].append(message)
        return Optimum(Fraction(int(best.costs[0]), denominator), self._retrace(decisions))

    def _turn(self, names: Iterable[str]) -> int:
        """When the first of them is eliminated. What has no variables waits until the end."""
        return min((self._turns[name] for name in names), default=len(self._groups))

    def _define(self, definition: Definition) -> Table:
        """The rows of a definition. They also give the values that its variable can take."""
        name, values, allowance = definition.variable, self._values, self._allowance
        parts = [p for p in (definition.polynomial, definition.denominator) if p is not None]
        inputs = list(dict.fromkeys(v for p in parts for v in p.variables))
        allowance.allocate(rows := math.prod(self._counts[v] for v in inputs), 1 + len(inputs))
        columns, rest = {}, np.arange(rows)
        for v in inputs:
            rest, digit = np.divmod(rest, self._counts[v])
            columns[v] = positions(digit, self._counts[v])
        table = Table(columns, np.zeros(rows, np.int8))
        parts = [on_numerators(p, values) for p in parts]
        found, *below = (Numbers(self._at_rows(p, table), p.denominator) for p in parts)
        if below:
            allowance.allocate(rows, words_for(2**63), passes=64)
            if (bits := longest((found.magnitude, below[0].magnitude))) > LONG_BITS:
                charge_fractions(3 * rows, bits)
            found = Numbers.of((found[i] / below[0][i] for i in range(rows)), allowance)
        inside = found.within(self._listing.ranges[name])
        allowance.allocate(rows, words_for(found.magnitude), passes=rows.bit_length())
        distinct, column = np.unique(found.numerators[inside], return_inverse=True)
        values[name], self._counts[name] = Numbers(distinct, found.denominator), len(distinct)
        table = table.take(np.flatnonzero(inside))
        return Table({**table.columns, name: positions(column, len(distinct))}, table.costs)

    def _objectives(self) -> tuple[dict[int, Polynomial], int, type]:
        """Each turn's share of the objective, times a denominator that makes it whole; that
        denominator; and a type that holds any sum of the shares."""
        terms = [on_numerators(term, self._values) for term in self._listing.objective]
        denominator = math.lcm(*(term.denominator for term in terms))
        by_turn = defaultdict(list)
        for term in terms:
            by_turn[self._turn(term.variables)].append(term)
        scale = Polynomial({(): denominator})
        shares = {turn: scale * Polynomial.sum(own) for turn, own in by_turn.items()}
        magnitude = sum(magnitude_of(p.numerators, self._values) for p in shares.values())
        self._cost_words = words_for(magnitude)
        return shares, denominator, dtype_for(magnitude)

    def _column(self, name: str) -> Table:
        count = self._counts[name]
        return Table({name: positions(np.arange(count), count)}, np.zeros(count, np.int8))

    def _join_all(self, tables: list[Table], dtype: type) -> Table:
        """Those that add no column come first, and then the one that should add the fewest rows."""
        joined = Table({}, np.zeros(1, dtype))

        def growth(table: Table) -> Fraction:
            shared = (self._counts[name] for name in table.columns if name in joined.columns)
            return Fraction(len(table), max(math.prod(shared), 1))

        while tables:
            ready = {t: None for t in tables if t.columns.keys() <= joined.columns.keys()}
            ready = ready or {min(tables, key=growth): None}
            tables = [table for table in tables if table not in ready]
            for table in ready:
                joined = self._join(joined, table)
        return joined

    def _join(self, left: Table, right: Table) -> Table:
        joined = join(left, right, self._counts, self._allowance, self._cost_words)
        return self._feasible(joined, left, right)

    def _feasible(self, table: Table, *parts: Table) -> Table:
        """Drop the rows that break a constraint. Those within one of its ``parts`` hold already."""
        seen = set(parts[0].columns) if parts else set()
        for name in [name for name in table.columns if name not in seen]:
            seen.add(name)
            for scope, polynomial, is_equality in self._constraints[name]:
                if scope <= seen and not any(part.columns.keys() >= scope for part in parts):
                    found = self._at_rows(polynomial, table)
                    table = table.take(np.flatnonzero(found == 0 if is_equality else found >= 0))
        return table

    def _at_rows(self, polynomial: Polynomial, table: Table) -> Array:
        """A polynomial in numerators, times its denominator."""
        terms = polynomial.numerators
        return evaluate(terms, self._values, table.columns, len(table), self._allowance)

    def _retrace(self, decisions: list[Mapping[str, Array]]) -> dict[str, Fraction]:
        """From the last turn back, each takes its row that agrees with what is already chosen."""
        chosen: dict[str, int] = {}
        for columns in reversed(decisions):
            agreeing = [
                column == chosen[name] for name, column in columns.items() if name in chosen
            ]
            row = np.logical_and.reduce(agreeing).argmax() if agreeing else 0
            chosen |= {name: int(column[row]) for name, column in columns.items()}
        return {name: self._values[name][position] for name, position in chosen.items()}
