"""A bound from one table that passes along the variables, with intervals of doubles as entries.

Each turn extends every row by every value of a variable, works out what that completes, and drops
the rows that are surely infeasible. Rows that nearly agree on all that later turns read are then
merged into their hull, at the least of their costs. So each feasible point stays in some row, at a
cost no higher than its own, whichever rows are merged.

Unlike exact tables, it takes functions, and lists only the values that feasible rows reach.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.errors import CheckError, InputError, brief, check_limit
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.doubles import Spans, down
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Definition, Fact
from lrdecomp.exact.interval import Interval, float_above, float_below
from lrdecomp.exact.roots import in_one_power
from lrdecomp.exact.span_functions import enclose_spans, is_undefined
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.limits import MAX_LISTED_VALUES, MAX_TABLE_ROWS
from lrdecomp.proofs.lifted.factors import Logarithm, SignedProduct, product_of
from lrdecomp.proofs.lifted.piece import Piece, distinct_names
from lrdecomp.proofs.lifted.table import Allowance

_FIRST_DISCOUNT = 4096
"""As for exact tables, the proof is tiny however many rows it lists."""
_BLOCK = 2**15
"""So many rows are worked on at once."""
_PASSES = 2
"""The work for a row and a factor of a term, in the words of exact tables."""
_GROWTH = 8
"""A turn may try so many times the rows that it may keep."""
_IGNORED_BITS = 18
"""Rows agree if only so many last bits of their entries differ."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)

_Job = Definition | Fact | Polynomial | Logarithm
"""A column to work out, a constraint, or a share of the cost."""


class _Rows(NamedTuple):
    columns: dict[str, Spans]
    costs: Floats
    origins: Integers
    """The row of the turn before, times the number of values, plus the place of the value."""

    def take(self, chosen: Any) -> _Rows:
        columns = {name: column[chosen] for name, column in self.columns.items()}
        return _Rows(columns, self.costs[chosen], self.origins[chosen])


def sweep(piece: Piece, step: dict[str, Any]) -> None:
    """With ``logarithms``, the objective is a product, and the costs are those of its factors."""
    if not isinstance(step["logarithms"], bool):
        raise InputError(f"logarithms: expected true or false, got {brief(step['logarithms'])}")
    product = product_of(piece) if step["logarithms"] else None
    if step["logarithms"] and product is None:
        raise CheckError("the objective is not a product of factors that keep their signs")
    is_first = next(piece.lifting.eliminations) == 0
    allowance = Allowance(discount=_FIRST_DISCOUNT if is_first else 1)
    SweptTable(piece, distinct_names(step["order"], "order"), product, allowance).run()


class SweptTable:
    def __init__(
        self,
        piece: Piece,
        order: Sequence[str],
        product: SignedProduct | None,
        allowance: Allowance,
    ) -> None:
        lifting = piece.lifting
        if set(order) != piece.ranges.keys() - lifting.positions.keys():
            raise CheckError("order: it does not hold each original variable")
        self._piece, self._order, self._product, self._allowance = piece, order, product, allowance
        self._constraints = [fact for fact in piece.facts[1:] if fact.definition is None]
        terms = [Polynomial.constant(lifting.sign) * term for term in lifting.objective]
        jobs: list[_Job] = [*self._constraints, *(product.factors if product else terms)]
        read = {name for job in jobs for name in _reads(job)}
        for d in reversed(lifting.definitions):
            if d.variable in read or isinstance(d, Applied):
                read.update(d.inputs)
        needed = [d for d in lifting.definitions if d.variable in read or isinstance(d, Applied)]
        turns = {name: turn for turn, name in enumerate(order)}
        self._jobs, self._last = defaultdict[int, list[_Job]](list), dict[str, int]()
        for job in (*needed, *jobs):
            turn = max((turns[name] for name in _reads(job)), default=0)
            self._jobs[turn].append(job)
            self._last |= {name: max(turn, self._last.get(name, 0)) for name in _reads(job)}
            if isinstance(job, Definition):
                turns[job.variable] = turn

    def run(self, most_rows: int = MAX_TABLE_ROWS) -> dict[str, Fraction] | None:
        """Raise the piece's bound. Returns the discrete values of the cheapest row, if any."""
        rows, trail, piece = _Rows({}, np.zeros(1), np.zeros(1, np.int64)), [], self._piece
        ceilings = self._ceilings()
        for turn, name in enumerate(self._order):
            values = self._values(name)
            with np.errstate(all="ignore"):
                rows = self._turn(rows, turn, values, most_rows)
                rows = _where(rows, rows.costs <= ceilings[turn])
            if not len(rows.costs):
                piece.bound = math.inf
                return None
            self._allowance.allocate(len(rows.costs), len(self._order) - turn, passes=0)
            trail.append((name, values, rows.origins))
        if math.isfinite(least := float(rows.costs[0])):
            cost = Fraction(least)
            piece.bound = max(piece.bound, self._product.bound(cost) if self._product else cost)
        point, row = {}, 0
        for name, values, origins in reversed(trail):
            row, place = divmod(int(origins[row]), len(values))
            point[name] = values[place].lower
        return point

    def _ceilings(self) -> list[float]:
        """After each turn, the cost above which no later terms can bring a row to the cutoff."""
        piece, ceilings = self._piece, []
        if self._product or isinstance(left := piece.cutoff, float):
            return [math.inf] * len(self._order)
        for turn in reversed(range(len(self._order))):
            ceilings.append(float_above(left))
            for term in (job for job in self._jobs[turn] if isinstance(job, Polynomial)):
                left -= enclose(term, {v: piece.range(v) for v in term.variables}).rounded().lower
        return ceilings[::-1]

    def _values(self, name: str) -> list[Interval]:
        """A continuous variable has one: its range."""
        span = self._piece.range(name)
        if (domain := self._piece.lifting.domains.get(name)) is None:
            return [span]
        check_limit(f"the values of {brief(name)}", domain.count(span), MAX_LISTED_VALUES)
        self._allowance.allocate(domain.count(span), 1, passes=500)
        return [Interval(value, value) for value in domain.members(span)]

    def _turn(self, rows: _Rows, turn: int, values: Sequence[Interval], most_rows: int) -> _Rows:
        """What reads only this turn's discrete variable is worked out once for each value."""
        name, count, later = self._order[turn], len(values), list[_Job]()
        own = _Rows({name: _spans(values)}, np.zeros(count), np.arange(count))
        is_discrete = name in self._piece.lifting.domains
        for job in self._jobs[turn]:
            if is_discrete and own.columns.keys() >= set(_reads(job)):
                own = self._do(job, own)
            else:
                later.append(job)
        if not (total := len(rows.costs) * len(own.costs)):
            return own
        check_limit("the rows of a table", total, _GROWTH * most_rows)
        blocks, kept = [], 0
        for start in range(0, total, _BLOCK):
            old, new = np.divmod(np.arange(start, min(start + _BLOCK, total)), len(own.costs))
            left, right = rows.take(old), own.take(new)
            costs = down(left.costs + right.costs)
            block = _Rows(left.columns | right.columns, costs, old * count + right.origins)
            block = block if is_discrete else self._solve_for(name, block)
            for job in later:
                block = self._do(job, block)
            live = {v: c for v, c in block.columns.items() if self._last.get(v, 0) > turn}
            self._allowance.allocate(len(old), len(block.columns) + 4)
            blocks.append(block._replace(columns=live))
            if (kept := kept + len(block.costs)) > 2 * most_rows or start + _BLOCK >= total:
                self._allowance.allocate(kept, 4 * len(live) + 16)
                blocks = [_merged(blocks)]
                check_limit("the rows of a table", kept := len(blocks[0].costs), most_rows)
        return blocks[0]

    def _do(self, job: _Job, rows: _Rows) -> _Rows:
        if isinstance(job, Fact):
            found = self._at(job.polynomial, rows)
            return _where(rows, (found.upper >= 0) & ((found.lower <= 0) | (not job.is_equality)))
        if isinstance(job, Polynomial):
            return rows._replace(costs=down(rows.costs + self._at(job, rows).lower))
        if isinstance(job, Logarithm):
            found = enclose_spans("log", [self._value(job.factor, rows)[0]])
            cost = found.lower if job.side == 1 else -found.upper
            return rows._replace(costs=down(rows.costs + cost))
        found, is_void = self._value(job, rows)
        found &= _spans([self._piece.range(job.variable)])
        found = Spans(*np.broadcast_arrays(found.lower, found.upper, rows.costs)[:2])
        rows = rows._replace(columns=rows.columns | {job.variable: found})
        return _where(rows, ~np.asarray(is_void) & (found.lower <= found.upper))

    def _value(self, definition: Definition, rows: _Rows) -> tuple[Spans, Any]:
        """With where it is surely undefined."""
        parts = [self._at(part, rows) for part in definition.parts]
        if isinstance(definition, Applied):
            self._allowance.allocate(len(rows.costs), 1, passes=100)
            name = definition.function
            return enclose_spans(name, parts), bool(parts) and is_undefined(name, parts)
        if definition.denominator is None:
            return parts[0], False
        return parts[0] * parts[1].reciprocal(), parts[1].magnitude == 0

    def _solve_for(self, name: str, rows: _Rows) -> _Rows:
        """Narrow a continuous variable in each row, by the constraints that are linear in it."""
        for fact in self._constraints:
            a, power, b = in_one_power(fact.polynomial, name) or (fact.polynomial, 0, None)
            if b is None or power > 1 or a.variables:
                continue
            ends = self._at(b * Polynomial.constant(-1 / (slope := a.constant_term)), rows)
            lower = ends.lower if fact.is_equality or slope > 0 else np.array(-np.inf)
            upper = ends.upper if fact.is_equality or slope < 0 else np.array(np.inf)
            found = rows.columns[name] & Spans(lower, upper)
            rows = rows._replace(columns=rows.columns | {name: found})
            rows = _where(rows, found.lower <= found.upper)
        return rows

    def _at(self, polynomial: Polynomial, rows: _Rows) -> Spans:
        """A variable whose turn has not come stands for its range."""
        factors = sum(1 + len(monomial) for monomial in polynomial.numerators)
        self._allowance.allocate(len(rows.costs) + 2000, 1, passes=_PASSES * factors)
        total = None
        for monomial, coefficient in polynomial.terms():
            term = None if monomial and abs(coefficient) == 1 else Spans.of(abs(coefficient))
            for name, power in monomial:
                column = rows.columns.get(name) or _spans([self._piece.range(name)])
                term = column**power if term is None else term * column**power
            assert term is not None
            term = term if coefficient > 0 else -term
            total = term if total is None else total + term
        total = total or Spans.of(0)
        return Spans(*np.broadcast_arrays(total.lower, total.upper, rows.costs)[:2])


def _reads(job: _Job) -> Iterable[str]:
    if isinstance(job, Logarithm):
        return job.factor.inputs
    return job.inputs if isinstance(job, Definition) else job.variables


def _spans(intervals: Sequence[Interval]) -> Spans:
    lower = np.array([float_below(span.lower) for span in intervals])
    return Spans(lower, np.array([float_above(span.upper) for span in intervals]))


def _where(rows: _Rows, kept: Any) -> _Rows:
    return rows if kept.all() else rows.take(np.flatnonzero(kept))


def _merged(blocks: Sequence[_Rows]) -> _Rows:
    costs = np.concatenate([block.costs for block in blocks])
    if not len(costs):
        return blocks[0]
    columns: Mapping[str, Spans] = {
        name: Spans(
            np.concatenate([block.columns[name].lower for block in blocks]),
            np.concatenate([block.columns[name].upper for block in blocks]),
        )
        for name in blocks[0].columns
    }
    keys = np.zeros(len(costs), np.uint64)
    for column in columns.values():
        middles = np.nan_to_num(column.lower / 2 + column.upper / 2)
        if middles.min() <= 0:  # near 0, rounding leaves no bit alone
            middles += 2 * np.abs(middles).max()
        bits = middles.view(np.uint64) + np.uint64((1 << _IGNORED_BITS) // 3)
        keys = (keys ^ keys >> np.uint64(29)) * _MIXER + (bits >> np.uint64(_IGNORED_BITS))
    order = np.argsort(keys, kind="stable")
    is_first = np.append(True, np.diff(keys[order]) != 0)
    starts, costs = np.flatnonzero(is_first), costs[order]
    least = np.minimum.reduceat(costs, starts)
    winners = np.where(costs == least[np.cumsum(is_first) - 1], order, len(order))
    hulls = {
        name: Spans(
            np.minimum.reduceat(column.lower[order], starts),
            np.maximum.reduceat(column.upper[order], starts),
        )
        for name, column in columns.items()
    }
    origins = np.concatenate([block.origins for block in blocks])
    return _Rows(hulls, least, origins[np.minimum.reduceat(winners, starts)])
