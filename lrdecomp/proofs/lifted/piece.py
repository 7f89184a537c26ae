"""What a proof has shown so far, on one piece of the box."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from lrdecomp.documents import as_count, items, string
from lrdecomp.errors import CheckError, InputError, brief
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.facts import Definition, Fact
from lrdecomp.exact.grids import Grid, grid_of, spacing_of, spacings
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import charge_fractions, is_metered
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum

Bound = Fraction | float
"""A lower bound on sign·objective. It is a float only when infinite."""


@dataclass(frozen=True)
class Lifting:
    """The part of a proof that all pieces share, once it is known to match the problem."""

    sign: int
    definitions: Sequence[Definition]
    objective: Sequence[Polynomial]
    form: Sum | None = None
    """The objective again, as an expression in the original variables."""
    layouts: Sequence[Any] = ()
    domains: Mapping[str, Domain] = field(default_factory=dict)
    """Those of the problem, not of the proof."""
    eliminations: Iterator[int] = field(default_factory=itertools.count, compare=False)
    """Numbers the steps that list tables."""

    @cached_property
    def objective_spacing(self) -> Fraction | None:
        """A number of which every value of the objective is a multiple, if one is known."""
        return spacing_of(self.objective, spacings(self.domains, self.definitions))

    @cached_property
    def positions(self) -> dict[str, int]:
        """Of each defined variable, among the definitions."""
        return {definition.variable: i for i, definition in enumerate(self.definitions)}

    @cached_property
    def sums(self) -> dict[str, tuple[int, Polynomial]]:
        """The position and the value of each variable that is defined as a sum of powers."""
        return {
            d.variable: (i, d.polynomial)
            for i, d in enumerate(self.definitions)
            if d.is_polynomial and all(len(m) < 2 for m in d.polynomial.numerators)
        }


@dataclass
class Piece:
    """A set of feasible points with sign·objective ≤ ``cutoff``. At each, every variable lies in
    its range, every fact holds, and sign·objective ≥ ``bound``."""

    lifting: Lifting
    ranges: dict[str, Interval]
    """A defined variable has none until a step has enclosed it."""
    facts: Sequence[Fact]
    bound: Bound = -math.inf
    cutoff: Bound = math.inf
    lemmas: dict[str, Any] = field(default_factory=dict)
    """What the latest step of a kind has left for later steps."""

    def range(self, name: object) -> Interval:
        found = look_up(self.ranges, name, "a variable with a proved range")
        if is_metered():  # for what a rule does with its ends
            charge_fractions(1, found.bit_length)
        return found

    def domain(self, name: object) -> Domain:
        return look_up(self.lifting.domains, name, "a discrete variable")

    def grid(self, name: object) -> Grid:
        """The values that a discrete variable has left."""
        return grid_of(self.domain(name), self.range(name))

    def fact(self, number: object) -> Fact:
        """A fact, all of whose variables have ranges."""
        fact = pick(self.facts, number, "fact")
        for name in fact.variables:
            self.range(name)
        return fact

    def definition(self, name: object) -> Definition:
        return self.lifting.definitions[look_up(self.lifting.positions, name, "a defined variable")]

    def narrow(self, name: str, implied: Interval) -> None:
        """Take in a range that has been proved. If nothing is left, so is the piece empty."""
        if is_metered():
            charge_fractions(4, max(implied.bit_length, self.ranges.get(name, implied).bit_length))
        both = self.ranges.get(name, implied) & implied
        if both.is_empty:
            self.bound = math.inf
        else:
            self.ranges[name] = both


def pick(table: Sequence[Any], number: object, place: str) -> Any:
    if (index := as_count(number, place, 0)) >= len(table):
        raise InputError(f"{place}: expected a number below {len(table)}, got {brief(index)}")
    return table[index]


def look_up(table: Mapping[str, Any], name: object, what: str) -> Any:
    if (key := string(name, "variable")) not in table:
        raise CheckError(f"{brief(name)} is not {what}")
    return table[key]


def distinct_names(data: object, place: str) -> list[str]:
    names = [string(name, place) for name in items(data, place)]
    if len(set(names)) < len(names):
        raise CheckError(f"{place}: {brief(names)} are not distinct")
    return names
