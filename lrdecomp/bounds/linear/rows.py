"""The rows of a linear relaxation, in which each monomial is a column.

Each variable is scaled from its range onto u in [0, 1]. The rows are the facts, the products of u
and 1 − u that make up a monomial (McCormick's, at degree 2), tangents of squares, and linear facts
times u or 1 − u. Which they are is the same on every piece. Last come the lines of the functions.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
import scipy

from lrdecomp.arrays import Floats
from lrdecomp.bounds.linear.lines import LINE_COUNT, FunctionLine
from lrdecomp.bounds.linear.tuning import PROGRAMS
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Fact
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.lifting.lifted import LiftedProblem

Column = tuple[int, ...]
"""A monomial: the numbers of its variables, sorted, each as often as its power."""
Product = tuple[int | tuple[str, float], ...]
"""The factors of a row, as a certificate writes them."""

HIGHEST_DEGREE = 6
"""Products of ranges grow exponentially with the degree, and bound a high power poorly."""
SAFE_SIZE = 2.0**100
"""Coefficients and ranges within this factor of 1 cannot overflow at ``HIGHEST_DEGREE``."""


def has_linear_relaxation(lifted: LiftedProblem) -> bool:
    """Whether the degrees, the sizes and the coefficients allow one. Without constraints or
    functions, it adds nothing to the conic relaxations."""
    constraints = (*lifted.equalities, *lifted.inequalities)
    is_wanted = constraints or lifted.has_functions
    if not is_wanted or any(r.magnitude > SAFE_SIZE for r in lifted.ranges.values()):
        return False
    each = (d.parts if isinstance(d, Applied) else [d.equality()] for d in lifted.definitions)
    definitions, entries = itertools.chain.from_iterable(each), 0
    polynomials = itertools.chain([Polynomial.sum(lifted.objective)], constraints, definitions)
    for monomial, coefficient in (term for p in polynomials for term in p.terms()):
        entries += math.prod(power + 1 for _, power in monomial)
        is_tame = 1 / SAFE_SIZE < abs(coefficient) < SAFE_SIZE
        if not is_tame or sum(power for _, power in monomial) > HIGHEST_DEGREE:
            return False
    return entries <= PROGRAMS.max_entries


class Rows:
    """Row k < len(facts) is fact k. Fact 0 is the cutoff less the objective, which is minimised."""

    def __init__(self, names: Sequence[str], facts: Sequence[Fact], objective: Polynomial) -> None:
        self.names, self._numbers = names, {name: j for j, name in enumerate(names)}
        self.columns: dict[Column, int] = {(): 0} | {(j,): j + 1 for j in range(len(names))}
        terms = [self._terms(p) for p in (-objective, *(f.polynomial for f in facts[1:]))]
        self.functions = [
            f.definition for f in facts if isinstance(f.definition, Applied) and f.definition.inputs
        ]
        parts = [
            self._terms(p)
            for d in self.functions
            for p in (ONE, Polynomial.variable(d.variable), *d.arguments)
        ]
        for column in itertools.chain(*terms, *parts):
            self._add(column)
        self.stated = [column for column in self.columns if len(column) > 1]
        """The nonlinear monomials that the problem has, with their divisors."""
        multiples = list(self._multiples(terms))
        for number, j in multiples:
            for column in terms[number]:
                self._add(tuple(sorted((*column, j))))
        self.products: list[Product] = [(number,) for number in range(len(facts))]
        self._facts = self._matrix(terms)
        self.parts = self._matrix(parts)
        """For each function, the rows of 1, of its variable and of each argument."""
        self._set_multiples(multiples, terms, facts)
        self._fixed = self._matrix(list(self._range_products()))
        self.is_equality = np.array(
            [isinstance(p[0], int) and facts[p[0]].is_equality for p in self.products]
            + [False] * (LINE_COUNT * len(self.functions))
        )
        self.written = [[f if isinstance(f, int) else [*f] for f in p] for p in self.products]
        """The products as JSON data."""
        self.facts = facts
        self.most_parts = 2 * max(sum(2 ** len(column) for column in row) for row in terms) + 2
        self.most_parts += 3 * max((sum(2 ** len(c) for c in row) + 2 for row in parts), default=0)
        """No entry is a sum of more numbers."""
        self._set_scaling()

    def at(
        self, lower: Floats, width: Floats, cutoff: float, lines: Sequence[FunctionLine | None]
    ) -> tuple[scipy.sparse.csr_array, Floats]:
        """The rows where x = lower + width·u, and for each the sum of the sizes of its parts."""
        both = np.concatenate([lower, width, [1.0]])
        values, shape = both[self._factors].prod(axis=1), (len(self.columns),) * 2
        scaling = scipy.sparse.csr_array((values, self._divisors, self._starts), shape=shape)
        constant = scipy.sparse.csr_array(([cutoff], ([0], [0])), self._facts.shape)
        facts = self._facts @ scaling + constant
        reaches = np.add.reduceat(np.abs(values), self._starts[:-1])
        sizes = abs(self._facts) @ reaches
        sizes[0] += abs(cutoff)
        linear = facts[:, : len(self.names) + 1].tocsr()
        row, source, column, target, sign = self._shifts
        entries = sign * np.ravel(linear[source, column]) if len(row) else np.zeros(0)
        multiples = scipy.sparse.csr_array((entries, (row, target)), (len(self._sources), shape[0]))
        blocks = [facts, multiples, self._fixed]
        totals = [sizes, 2 * sizes[self._sources], np.zeros(self._fixed.shape[0])]
        if lines:
            weights = self._weights(lines)
            blocks.append(weights @ (self.parts @ scaling))
            totals.append(abs(weights) @ (abs(self.parts) @ reaches))
        return scipy.sparse.vstack(blocks, format="csr"), np.concatenate(totals)

    def _weights(self, lines: Sequence[FunctionLine | None]) -> scipy.sparse.csr_array:
        """Of the ``parts``, in each line."""
        starts = np.cumsum([0, *(2 + len(d.arguments) for d in self.functions)])
        rows = [
            [-line.offset, line.side, *(-line.side * a for a in line.slopes)] if line else []
            for line in lines
        ]
        columns = [starts[k // LINE_COUNT] + j for k, r in enumerate(rows) for j in range(len(r))]
        entries = [*itertools.chain(*rows)], columns, np.cumsum([0, *map(len, rows)])
        return scipy.sparse.csr_array(entries, (len(rows), starts[-1]), float)

    def _terms(self, polynomial: Polynomial) -> dict[Column, Fraction]:
        return {
            tuple(sorted(self._numbers[v] for v, power in monomial for _ in range(power))): c
            for monomial, c in polynomial.terms()
        }

    def _add(self, column: Column) -> None:
        if column not in self.columns:
            for i in range(len(column)):
                self._add(column[:i] + column[i + 1 :])
            self.columns[column] = len(self.columns)

    def _matrix(
        self, rows: Sequence[dict[Column, Fraction] | dict[Column, float]]
    ) -> scipy.sparse.csr_array:
        values = [float(c) for row in rows for c in row.values()]
        columns = [self.columns[column] for row in rows for column in row]
        starts = np.cumsum([0, *map(len, rows)])
        return scipy.sparse.csr_array((values, columns, starts), (len(rows), len(self.columns)))

    def _multiples(self, terms: Sequence[dict[Column, Fraction]]) -> Iterator[tuple[int, int]]:
        """A linear fact and a variable, if at least half of their monomials are there already."""
        partners = defaultdict(set)
        for i, j in (column for column in self.stated if len(column) == 2):
            partners[i].add(j)
            partners[j].add(i)
        candidates = []
        for number, row in enumerate(terms[1:], 1):
            held = [column[0] for column in row if column]
            if len(held) < 2 or max(map(len, row)) > 1:
                continue
            present = Counter(j for i in held for j in sorted(partners.get(i, ())))
            is_small = len(partners) <= PROGRAMS.few_variables and partners.keys() >= set(held)
            for j in sorted(partners) if is_small else present:
                if is_small or 2 * present[j] >= len(held):
                    candidates.append((len(held) - present[j], len(held), number, j))
        entries = 0
        for _, size, number, j in sorted(candidates):
            if (entries := entries + 3 * size) <= PROGRAMS.max_entries:
                yield number, j

    def _set_multiples(
        self,
        multiples: Sequence[tuple[int, int]],
        terms: Sequence[dict[Column, Fraction]],
        facts: Sequence[Fact],
    ) -> None:
        """Each entry of such a row is ± an entry of its fact, moved to another column."""
        shifts: list[tuple[int, int, int, int, int]] = []
        sources: list[int] = []
        for number, j in multiples:
            for end in (0,) if facts[number].is_equality else (0, 1):
                for column in {(): None, **terms[number]}:
                    place, moved = self.columns[column], self.columns[tuple(sorted((*column, j)))]
                    shifts.append((len(sources), number, place, moved, 1 - 2 * end))
                    shifts += [(len(sources), number, place, place, 1)] * end
                sources.append(number)
                self.products.append((number, (self.names[j], end)))
        self._shifts = np.array(shifts, dtype=np.int64).reshape(-1, 5).T
        self._sources = np.array(sources, dtype=np.int64)

    def _range_products(self) -> Iterator[dict[Column, float]]:
        """Their coefficients are exact."""
        for column in (column for column in self.columns if len(column) > 1):
            choices = itertools.product((0, 1), repeat=len(column))
            distinct = sorted({tuple(sorted(zip(column, e, strict=True))) for e in choices})
            for factors in distinct[1:]:  # the first is the column itself
                row = {(): 1.0} | dict[Column, float]()
                for j, end in factors:
                    before, row = row, dict(row) if end else {}
                    for part, c in before.items():
                        row[(*part, j)] = row.get((*part, j), 0) + (-c if end else c)
                self.products.append(tuple((self.names[j], end) for j, end in factors))
                yield row
            if len(column) == 2 and column[0] == column[1]:
                for a in PROGRAMS.tangents:
                    self.products.append(((self.names[column[0]], a),))
                    yield {(): a * a, column[:1]: -2 * a, column: 1.0}

    def _set_scaling(self) -> None:
        """Π (lower + width·u) has a term for each choice of a summand from each factor."""
        count, degree = len(self.names), max(map(len, self.columns))
        factors, divisors, starts = [], [], [0]
        for column in self.columns:
            for chosen in itertools.product((0, 1), repeat=len(column)):
                own = [j + count * takes for j, takes in zip(column, chosen, strict=True)]
                factors.append(own + [2 * count] * (degree - len(column)))
                divisors.append(self.columns[tuple(itertools.compress(column, chosen))])
            starts.append(len(divisors))
        self._factors, self._divisors, self._starts = map(np.array, (factors, divisors, starts))
