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
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.documents import items
from lrdecomp.errors import CheckError, brief, check_limit
from lrdecomp.exact.integers import Exact
from lrdecomp.exact.metering import FRACTION, charge
from lrdecomp.exact.sparse import ZERO, Polynomial
from lrdecomp.limits import MAX_LISTED_VALUES
from lrdecomp.proofs.lifted.definition_rows import definition_rows
from lrdecomp.proofs.lifted.piece import Piece, distinct_names
from lrdecomp.proofs.lifted.table import (
    Allowance,
    Numbers,
    Table,
    cheapest,
    dtype_for,
    evaluate,
    join,
    magnitude_of,
    on_numerators,
    positions,
    words_for,
)

_FIRST_DISCOUNT = 4096
"""A proof of kind ``tables`` is tiny however large its tables, so the first are charged less."""


class Optimum(NamedTuple):
    value: Fraction
    decisions: list[Mapping[str, Exact]]
    """The rows that each turn kept, from which a finder can retrace a point."""
    values: Mapping[str, Numbers]


def tables(piece: Piece, step: dict[str, Any]) -> None:
    """The exact minimum on the piece, by dynamic programming."""
    groups = [distinct_names(group, "groups") for group in items(step["groups"], "groups")]
    is_first = next(piece.lifting.eliminations) == 0
    eliminate(piece, groups, Allowance(discount=_FIRST_DISCOUNT if is_first else 1))


def eliminate(piece: Piece, groups: list[list[str]], allowance: Allowance) -> Optimum | None:
    """Raise the bound to the minimum over the ranges and the domains. Returns that minimum."""
    names = {*piece.ranges, *piece.lifting.positions}
    if sorted(name for group in groups for name in group) != sorted(names):
        raise CheckError("groups: they do not hold each variable once")
    optimum = _Elimination(piece, groups, allowance).run()
    piece.bound = max(piece.bound, math.inf if optimum is None else optimum.value)
    return optimum


def _values(piece: Piece, name: str, allowance: Allowance) -> list[Fraction]:
    if name not in piece.lifting.domains and piece.ranges[name].is_point:
        return [piece.ranges[name].lower]
    domain, span = piece.domain(name), piece.range(name)
    check_limit(f"the values of {brief(name)} in a table", domain.count(span), MAX_LISTED_VALUES)
    charge(domain.count(span) // allowance.discount, span.bit_length, overhead=FRACTION)
    return list(domain.members(span))


class _Elimination:
    """Every table satisfies all the constraints whose variables are among its columns."""

    def __init__(self, piece: Piece, groups: Sequence[Sequence[str]], allowance: Allowance) -> None:
        self._piece, self._groups, self._allowance = piece, groups, allowance
        self._turns = {name: turn for turn, group in enumerate(groups) for name in group}
        self._values = {
            name: Numbers.of(_values(piece, name, allowance), allowance)
            for name in piece.ranges
            if name not in piece.lifting.positions
        }
        self._counts = {name: len(own) for name, own in self._values.items()}
        self._constraints = defaultdict[str, list[tuple[frozenset[str], Polynomial, bool]]](list)
        self._cost_words = 1

    def run(self) -> Optimum | None:
        facts = [fact for fact in self._piece.facts[1:] if fact.definition is None]
        if any(fact.is_refuted({}) for fact in facts if not fact.variables):
            return None
        known = self._piece, self._values, self._counts, self._allowance
        defining = [definition_rows(own, *known) for own in self._piece.lifting.definitions]
        ranks = {name: rank for rank, name in enumerate(self._values)}
        needs: dict[int, set[str]] = defaultdict(set)
        for fact in facts:
            p = on_numerators(fact.polynomial, self._values)
            needs[self._turn(p.variables)].update(scope := frozenset(p.variables))
            for name in scope:
                self._constraints[name].append((scope, p, fact.is_equality))
        objectives, denominator, dtype = self._objectives()
        waiting: dict[int, list[Table]] = defaultdict(list)
        while defining:
            table = self._feasible(defining.pop())
            waiting[self._turn(table.columns)].append(table)

        decisions = []
        for turn, group in enumerate([*self._groups, ()]):
            objective = objectives.get(turn, ZERO)
            table = self._join_all(waiting.pop(turn, []), dtype)
            missing = {*group, *needs[turn], *objective.variables}.difference(table.columns)
            for name in sorted(missing, key=ranks.__getitem__):
                table = self._join(table, self._feasible(self._column(name)))
            if not len(table):
                return None
            costs = table.costs + evaluate(objective, table, self._values, self._allowance)
            kept = [name for name in table.columns if self._turns[name] > turn]
            best = cheapest(Table(table.columns, costs), kept, self._counts, self._allowance)
            decisions.append(best.columns)
            message = Table({name: best.columns[name] for name in kept}, best.costs)
            waiting[self._turn(kept)].append(message)
        return Optimum(Fraction(int(best.costs[0]), denominator), decisions, self._values)

    def _turn(self, names: Iterable[str]) -> int:
        """When the first of them is eliminated. What has no variables waits until the end."""
        return min((self._turns[name] for name in names), default=len(self._groups))

    def _objectives(self) -> tuple[dict[int, Polynomial], int, type]:
        """Each turn's share of the objective, times a denominator that makes it whole; that
        denominator; and a type that holds any sum of the shares."""
        lifting = self._piece.lifting
        terms = [on_numerators(term, self._values) for term in lifting.objective]
        denominator = math.lcm(*(term.denominator for term in terms))
        by_turn = defaultdict(list)
        for term in terms:
            by_turn[self._turn(term.variables)].append(term)
        scale = Polynomial({(): lifting.sign * denominator})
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
                    found = evaluate(polynomial, table, self._values, self._allowance)
                    table = table.take(np.flatnonzero(found == 0 if is_equality else found >= 0))
        return table
