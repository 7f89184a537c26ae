"""The lifted problem: local polynomials in exact arithmetic and in the user's units."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, cast

from lrdecomp.decomposition import Graph
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Definition, check_parts
from lrdecomp.exact.interpolation import MAX_INTERPOLATED, ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.printing import abridged
from lrdecomp.lifting.stages import Stages
from lrdecomp.statement import SENSES, LiftedStatement

Part = tuple[int | None, int]
"""The degree of a product, or None for a sum, and the number of its variables."""


class LiftingRule(NamedTuple):
    """Which parts of an expression are left unlifted."""

    degree: int
    """Products up to this degree."""
    span: int
    """Inner sums and constraints in up to this many variables."""

    def keeps(self, part: Part) -> bool:
        degree, span = part
        return span <= self.span if degree is None else degree <= self.degree and span <= max(self)


DEFAULT_RULE = LiftingRule(degree=4, span=3)

UNBOUNDED = Interval(cast(Fraction, -math.inf), cast(Fraction, math.inf))
"""The range of a lifted variable that may have a pole. Exact arithmetic on it fails."""


@dataclass(frozen=True, repr=False)
class LiftedProblem(LiftedStatement):
    """A lifted statement that has been validated, with its graph."""

    rule: LiftingRule = field(default=DEFAULT_RULE, compare=False)
    """How it was lifted, which a certificate of version 1 needs to know."""
    enclosed: Mapping[str, Interval] = field(default_factory=dict, compare=False)
    """The ranges that a proof starts with, since those of the problem's ``enclosed`` give them."""
    elimination: tuple[str, ...] = field(default=(), compare=False)
    """If its long sums follow a tree, the order of all the variables that keeps that narrow."""
    rows_span: bool = False
    """Whether a constraint may span bags, so that only its products need one."""

    def __post_init__(self) -> None:
        if self.sense not in SENSES:
            raise unknown_name("sense", self.sense, SENSES)
        for name, interval in self.ranges.items():
            if interval.is_empty:
                raise InputError(f"variable {brief(name)}: its range {interval} is empty")
        for name in self.originals:
            if self.ranges[name].magnitude > sys.float_info.max:
                raise InputError(f"variable {brief(name)}: its range passes that of a double")
        if not self.originals:
            raise InputError("variables: there is no original one")
        for name in (d.variable for d in self.definitions if d.variable not in self.ranges):
            raise InputError(f"definition of {brief(name)}: it has no range")
        for name in sorted(self.domains.keys() - self.originals):
            raise InputError(f"domain of {brief(name)}: it is not an original variable")
        polynomials = (*self.objective, *self.equalities, *self.inequalities)
        check_parts(self.box, self.definitions, polynomials, self.domains)
        if self.rows_span and (self.definitions or self.domains):
            raise InputError("rows_span: it allows neither definitions nor domains")
        if self.rows_span and any(p.degree > 2 for p in (*self.equalities, *self.inequalities)):
            raise InputError("rows_span: it allows no degree above 2 in a constraint")

    @cached_property
    def stages(self) -> Stages:
        """For each variable, the position of the last original one that it depends on."""
        stages = Stages.of_originals(self.originals)
        for definition in self.definitions:
            stages.define(definition.variable, definition.inputs)
        return stages

    @cached_property
    def finite_ranges(self) -> dict[str, Interval]:
        return {name: r for name, r in self.ranges.items() if not isinstance(r.lower, float)}

    @property
    def is_bounded(self) -> bool:
        """Whether every variable has a range, which most ways of bounding need."""
        return len(self.finite_ranges) == len(self.ranges)

    @cached_property
    def has_functions(self) -> bool:
        return any(isinstance(definition, Applied) for definition in self.definitions)

    @cached_property
    def can_be_relaxed(self) -> bool:
        """Whether all is polynomial and bounded, with few enough cases in each definition."""
        if self.has_functions or not self.is_bounded:
            return False
        counts = (len(d.cases) for d in self.definitions if isinstance(d, ByCases))
        return max(counts, default=0) <= MAX_INTERPOLATED

    def scopes(self) -> Iterator[tuple[str, ...]]:
        """The sets of variables that must each share a bag."""
        yield from (definition.scope for definition in self.definitions)
        yield from (term.variables for term in self.objective)
        rows = (*self.equalities, *self.inequalities)
        if self.rows_span:
            products = {m: None for row in rows for m in row.numerators if len(m) > 1}
            yield from (tuple(name for name, _ in product) for product in products)
        else:
            yield from (row.variables for row in rows)

    @cached_property
    def graph(self) -> Graph:
        """The sparsity graph, G_{r,n} for a CP polynomial."""
        return Graph.from_cliques(self.ranges, self.scopes())

    def enclose_objective(self, ranges: Mapping[str, Interval]) -> Interval:
        """The interval bound on the objective."""
        return sum((enclose(term, ranges) for term in self.objective), Interval.of(Fraction(0)))

    def is_infeasible_by_intervals(self) -> bool:
        """Whether some constraint cannot hold anywhere in the ranges."""
        below = (enclose(p, self.ranges).upper < 0 for p in (*self.equalities, *self.inequalities))
        return any(below) or any(enclose(h, self.ranges).lower > 0 for h in self.equalities)

    def _with_range(self, d: Definition) -> str:
        span = self.finite_ranges.get(d.variable)
        return f"{d}, with no range" if span is None else f"{d}, in {span}"

    def __repr__(self) -> str:
        return (
            f"<LiftedProblem: {len(self.originals)} variables, {len(self.definitions)} "
            f"definitions, {len(self.equalities) + len(self.inequalities)} constraints>"
        )

    def __str__(self) -> str:
        objective = " + ".join(abridged(self.objective)).replace("+ -", "- ")
        rows = [
            *abridged(self.originals, lambda name: f"{name} in {self.ranges[name]}"),
            *abridged(self.definitions, self._with_range),
            *abridged(self.equalities, "{} == 0".format),
            *abridged(self.inequalities, "{} >= 0".format),
        ]
        return "\n  ".join([f"{self.sense} {objective or 0}", *rows])
