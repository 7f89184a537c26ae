"""What one bag holds, as a list of operations. Bags that differ only in numbers share the list."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.metering import TERM as TERM_WORK
from lrdecomp.exact.metering import charge
from lrdecomp.exact.span_functions import RECIPROCAL
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.proofs.frozen.tiles.parts import EQUALITY, INEQUALITY, TERM, ScopedPart

VARIABLE, NUMBER, ADD, MULTIPLY, NEGATE, RAISE = "variable", "number", "+", "*", "-", "^"

_FARTHEST_ROOT = 2**20
"""A square is not completed about a point beyond this, since its constant would swamp the rest."""


class Operation(NamedTuple):
    name: str
    """One of the above, or a function."""
    operands: tuple[int, ...] = ()
    number: int = 0
    """Which variable or number; or the power."""


class Tape(NamedTuple):
    operations: tuple[Operation, ...]
    objective: int
    constraints: tuple[int, ...]
    """The results that are not negative at a feasible point."""


class Recorder:
    """Definitions are given with their positions, so that each is recorded after those it reads."""

    def __init__(
        self, variables: Sequence[str], definitions: Mapping[str, tuple[int, Definition]]
    ) -> None:
        self._definitions = definitions
        self._operations = [Operation(VARIABLE, (), j) for j in range(len(variables))]
        self._results = {name: j for j, name in enumerate(variables)}
        self._constraints: list[int] = []
        self.numbers: list[Fraction] = []

    def record(self, parts: Sequence[ScopedPart]) -> Tape:
        needed = {name for part in parts for name in part.defined}
        for _, definition in sorted(map(self._definitions.__getitem__, needed)):
            self._results[definition.variable] = self._defined(definition)
        terms = []
        for part in parts:
            result = self._polynomial(part.polynomial)
            terms += [result] * (part.role == TERM)
            self._constraints += [result] * (part.role in (EQUALITY, INEQUALITY))
            if part.role == EQUALITY:
                self._constraints.append(self._do(NEGATE, result))
        objective = self._sum(terms, Fraction(0))
        return Tape(tuple(self._operations), objective, tuple(self._constraints))

    def _do(self, name: str, *operands: int, number: int = 0) -> int:
        charge(10, overhead=TERM_WORK)
        self._operations.append(Operation(name, operands, number))
        return len(self._operations) - 1

    def _number(self, value: Fraction) -> int:
        self.numbers.append(value)
        return self._do(NUMBER, number=len(self.numbers) - 1)

    def _defined(self, d: Definition) -> int:
        if isinstance(d, Applied):
            results = {p: self._polynomial(p) for p in dict.fromkeys(d.arguments)}
            arguments = [results[p] for p in d.arguments]
            self._constraints += arguments[:1] * bool(d.domain)
            return self._do(d.function, *arguments)
        above = self._polynomial(d.polynomial)
        if d.denominator is None:
            return above
        return self._do(MULTIPLY, above, self._do(RECIPROCAL, self._polynomial(d.denominator)))

    def _polynomial(self, p: Polynomial) -> int:
        """With what all its terms share taken out, and the powers of each variable together."""
        terms = dict(p.terms())
        first, *others = map(dict, terms or [()])
        shared = tuple((v, k) for v, k in first.items() if all(m.get(v) == k for m in others))
        series = defaultdict[str, dict[int, Fraction]](dict)
        constant, summands = Fraction(0), []
        for monomial, coefficient in terms.items():
            rest = tuple(pair for pair in monomial if pair not in shared)
            if len(rest) > 1:
                summands.append(self._scaled(coefficient, self._monomial(rest)))
            elif rest:
                series[rest[0][0]][rest[0][1]] = coefficient
            else:
                constant = coefficient
        if shared and not others:
            return self._scaled(constant, self._monomial(shared))
        for name, coefficients in series.items():
            result, left = self._univariate(self._results[name], coefficients)
            summands.append(result)
            constant += left
        total = self._sum(summands, constant)
        return self._do(MULTIPLY, self._monomial(shared), total) if shared else total

    def _univariate(self, x: int, series: dict[int, Fraction]) -> tuple[int, Fraction]:
        """And a constant to add. c·(x − root)^d is found again, since intervals know its sign."""
        degree = max(series)
        root = -series.get(degree - 1, Fraction(0)) / (degree * series[degree])
        if root and abs(root) <= _FARTHEST_ROOT and len(series) == degree:
            shifted = (Polynomial.variable("x") - Polynomial.constant(root)) ** degree
            expanded = {m[0][1]: series[degree] * c for m, c in shifted.terms() if m}
            if expanded == series:
                raised = self._raised(self._sum([x], -root), degree)
                return self._scaled(series[degree], raised), -series[degree] * (-root) ** degree
        powers = sorted(series, reverse=True)
        steps = [high - low for high, low in zip(powers, [*powers[1:], 0], strict=True)]
        result = self._scaled(series[degree], self._raised(x, steps[0]))
        for power, step in zip(powers[1:], steps[1:], strict=True):  # Horner's rule
            result = self._do(MULTIPLY, self._sum([result], series[power]), self._raised(x, step))
        return result, Fraction(0)

    def _monomial(self, monomial: Monomial) -> int:
        factors = sorted((self._results[name], power) for name, power in monomial)
        raised = [self._raised(*factor) for factor in factors]
        return functools.reduce(functools.partial(self._do, MULTIPLY), raised)

    def _raised(self, x: int, power: int) -> int:
        return x if power == 1 else self._do(RAISE, x, number=power)

    def _scaled(self, factor: Fraction, x: int) -> int:
        if abs(factor) == 1:
            return x if factor == 1 else self._do(NEGATE, x)
        return self._do(MULTIPLY, self._number(factor), x)

    def _sum(self, summands: list[int], constant: Fraction) -> int:
        if constant or not summands:
            summands = [*summands, self._number(constant)]
        return functools.reduce(functools.partial(self._do, ADD), summands)
