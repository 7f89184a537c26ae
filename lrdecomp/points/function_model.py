"""The floating-point model of a lifted problem with functions, or with variables of no range.

Each argument gets a variable. In the tables a function's row says that its variable is the sum of
those, and the row's slopes are then multiplied by the function's. So gradients need nothing new.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import operator
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, Integers
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.slopes import with_slopes
from lrdecomp.lifting.fixing import substituted
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.effort import Effort
from lrdecomp.points.float_model import FloatModel, State, TermTable, Triangle

_LOOSE_BITS = 12
"""A range that is this many bits larger than its variable is likely to be says nothing of it."""
_LARGEST_POWER_BITS = 64
"""A power's range is its scale, as a polynomial's is, up to this size."""
_MOST_BITS = 900
_EDGE = 1e-100
"""An argument that must not be negative is raised to this, where all slopes are still finite."""
_FAR = 1e50
"""By how much each constraint fails where anything is undefined."""


def float_model(lifted: LiftedProblem, effort: Effort | None = None) -> FloatModel:
    is_plain = lifted.is_bounded and not lifted.has_functions
    return (FloatModel if is_plain else FunctionModel)(lifted, effort)


def with_domains(lifted: LiftedProblem) -> LiftedProblem:
    """The functions' domains as inequalities, unless the ranges imply them."""
    if not lifted.has_functions:
        return lifted
    ranges, rows = lifted.finite_ranges, dict.fromkeys(lifted.inequalities)
    for domain in (d.domain for d in lifted.definitions if isinstance(d, Applied)):
        names = domain.variables
        if names and not (all(v in ranges for v in names) and enclose(domain, ranges).lower >= 0):
            rows[domain] = None
    if len(rows) == len(set(lifted.inequalities)):
        return lifted
    return dataclasses.replace(lifted, inequalities=tuple(rows))


class Calls(NamedTuple):
    """Uses of one function that can be evaluated together."""

    function: str
    has_domain: bool
    results: Integers
    """(count,): the numbers of their variables."""
    arguments: Integers
    """(arity, count)"""


class _Level(NamedTuple):
    """Functions of earlier variables, and then definitions that are linear in those that remain."""

    calls: list[Calls]
    defined: Integers
    table: TermTable
    triangle: Triangle


class FunctionModel(FloatModel):
    """It is evaluated level by level. Where anything is undefined, the objective is infinite."""

    def __init__(self, lifted: LiftedProblem, effort: Effort | None = None) -> None:
        plain, applied = _stand_in(lifted)
        super().__init__(plain, effort)
        self.lifted = lifted
        self.sizes = np.ones(len(self.names))
        """What each function and each argument was divided by."""
        for name in (*applied, *(v for d in applied.values() for v in d.inputs)):
            self.sizes[self.number[name]] = power_of_two(exponent_of(plain.ranges[name].upper))
        self._levels = self._in_levels(applied)
        self.calls = [calls for level in self._levels for calls in level.calls]
        self.call_of = {
            int(result): calls._replace(results=result, arguments=calls.arguments[:, i])
            for calls in self.calls
            for i, result in enumerate(calls.results)
        }
        self._read = self.definitions.variables[0]
        self._is_call = np.isin(self.definitions.owners + self.n, list(self.call_of))

    def _in_levels(self, applied: Mapping[str, Applied]) -> list[_Level]:
        level = [0] * self.n
        calls: dict[int, dict[tuple[str, bool], list[list[int]]]] = defaultdict(dict)
        defined = defaultdict[int, list[int]](list)
        for own, terms in enumerate(self.definitions.polynomials, self.n):
            if d := applied.get(self.names[own]):
                arguments = [self.number[name] for name in d.inputs]
                level.append(max(level[a] for a in arguments) + 1)
                kind = d.function, bool(d.domain)
                calls[level[own]].setdefault(kind, []).append([own, *arguments])
                continue
            least = 1
            for _, factors in terms:
                others = [
                    level[v] for v, power in factors if v != own for _ in range(min(power, 2))
                ]
                top = max(others, default=0)
                least = max(least, top + (others.count(top) > 1 or (own, 1) in factors))
            level.append(least)
            defined[least].append(own)
        levels = []
        for depth in range(1, max(level) + 1):
            groups = [(kind, np.array(rows).T) for kind, rows in calls[depth].items()]
            rows = [self.definitions.polynomials[own - self.n] for own in defined[depth]]
            table, numbers = TermTable(rows, len(self.names)), np.array(defined[depth], dtype=int)
            together = [Calls(*kind, group[0], group[1:]) for kind, group in groups]
            levels.append(_Level(together, numbers, table, Triangle(table, numbers)))
        return levels

    def widest_arguments(self) -> list[int]:
        """Those that depend on most of the original variables, the widest first."""
        reads = [1 << i for i in range(self.n)]
        for definition in self.plain.definitions:
            inputs = (reads[self.number[name]] for name in definition.inputs)
            reads.append(functools.reduce(operator.or_, inputs, 0))
        arguments = sorted(int(a) for calls in self.calls for a in calls.arguments.ravel())
        wide = (a for a in arguments if 2 * reads[a].bit_count() > self.n)
        return sorted(wide, key=lambda a: -reads[a].bit_count())

    def apply(self, calls: Calls, arguments: list[Floats]) -> list[Floats]:
        """The values in the model's units, then the slopes by each argument in the user's."""
        sizes, size = self.sizes[calls.arguments], self.sizes[calls.results]
        scaled: list[Any] = [u * own for u, own in zip(arguments, sizes, strict=True)]
        if calls.has_domain:
            scaled[0] = np.maximum(scaled[0], _EDGE)
        value, *slopes = map(np.asarray, with_slopes(calls.function, *scaled))
        return [value / size, *slopes]

    def define(self, number: int, values: Mapping[int, Floats]) -> Floats | float:
        if (calls := self.call_of.get(number)) is None:
            return super().define(number, values)
        return self.apply(calls, [values[a] for a in calls.arguments])[0]

    def at(self, u: Floats) -> State:
        self.effort.evaluate(3 * self._factor_count, 1 + len(self._levels))
        z = np.concatenate([u, np.zeros(len(self.names) - self.n), [1.0]])
        rates = np.ones(len(z))
        for level in self._levels:
            for calls in level.calls:
                z[calls.results], *rates[calls.arguments] = self.apply(calls, [*z[calls.arguments]])
            if len(level.defined):
                residuals, slopes = level.table.at(z)
                is_regular = level.triangle.is_regular(slopes)
                z[level.defined] = (
                    -level.triangle.solve(slopes, residuals) if is_regular else np.nan
                )
        values, direct = self.functions.at(z)
        slopes = self.definitions.at(z)[1]
        slopes[0, self._is_call] *= rates[self._read[self._is_call]]
        if not (np.isfinite(z).all() and np.isfinite(values).all()):
            values = np.append(np.inf, np.full(len(values) - 1, -_FAR))
        return State(u, values, direct, slopes, z[:-1])

    def pulled_back(self, state: State, direct: Floats) -> Floats:
        if state.values[0] == np.inf:
            return np.zeros(self.n)
        return np.nan_to_num(super().pulled_back(state, direct), posinf=0, neginf=0)


def _stand_in(lifted: LiftedProblem) -> tuple[LiftedProblem, dict[str, Applied]]:
    """The problem of the tables, and its functions, whose inputs are now their arguments.

    Constants such as π become numbers. Its ranges only give the variables their scales.
    """
    ranges, known = dict(lifted.box), dict[str, Polynomial]()
    bits = {name: exponent_of(span.magnitude) for name, span in ranges.items()}
    definitions, applied, loose = list[Definition](), dict[str, Applied](), set[str]()

    def add(definition: Definition, size: int, span: Interval | None = None) -> None:
        unit = power_of_two(max(-_MOST_BITS, min(size, _MOST_BITS)))
        ranges[definition.variable] = span = span or Interval(-unit, unit)
        bits[definition.variable] = exponent_of(span.magnitude)
        definitions.append(definition)

    for d in lifted.definitions:
        name, span = d.variable, lifted.finite_ranges.get(d.variable)
        if isinstance(d, ByCases) or not known.keys().isdisjoint(d.inputs):
            d = substituted(d, known)
        if not any(part.degree for part in d.parts):
            with contextlib.suppress(ZeroDivisionError):
                known[name] = Polynomial.constant(d.enclose({}).rounded(128).lower)
                continue
        sizes = [_bits(part, bits) for part in d.parts]
        whole = np.inf if span is None else exponent_of(span.magnitude)
        if isinstance(d, Applied):
            inputs = tuple(f"{name} {i}" for i in range(len(d.arguments)))
            for own, argument, size in zip(inputs, d.arguments, sizes, strict=True):
                add(Definition(own, argument.variables, argument), size)
            applied[name] = Applied(name, inputs, d.function, d.arguments)
            most = {"exp": _LOOSE_BITS, "pow": _LARGEST_POWER_BITS}.get(d.function, _MOST_BITS)
            total = Polynomial.sum([*map(Polynomial.variable, inputs)])
            add(Definition(name, inputs, total), int(whole) if whole <= most else 0)
            loose.update([name] * (whole > most))
            continue
        likely = sizes[0] - sum(sizes[1:])
        may_be_loose = len(sizes) > 1 or span is None or not loose.isdisjoint(d.inputs)
        if may_be_loose and whole > likely + _LOOSE_BITS:
            loose.add(name)
        add(d, likely, None if name in loose else span)
    objective, equalities, inequalities = (
        tuple(p if known.keys().isdisjoint(p.variables) else p.substitute(known) for p in rows)
        for rows in (lifted.objective, lifted.equalities, lifted.inequalities)
    )
    parts = objective, equalities, inequalities
    return LiftedProblem(ranges, tuple(definitions), *parts, lifted.sense, lifted.domains), applied


def _bits(polynomial: Polynomial, bits: Mapping[str, int]) -> int:
    """About those of its largest term."""
    sizes = (
        numerator.bit_length() + sum(bits[name] * power for name, power in monomial)
        for monomial, numerator in polynomial.numerators.items()
    )
    return max(sizes, default=0) - polynomial.denominator.bit_length()
