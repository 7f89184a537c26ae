"""The lifted problem: local polynomials in exact arithmetic and in the user's units."""

from __future__ import annotations

import functools
import operator
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from lrdecomp.decomposition import Graph
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.lifting.stages import Stages
from lrdecomp.polynomials.domains import Domain
from lrdecomp.polynomials.enclosure import enclose
from lrdecomp.polynomials.interpolation import MAX_INTERPOLATED, Indices, interpolant
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.metering import charge, is_metered
from lrdecomp.polynomials.sparse import Polynomial
from lrdecomp.problem import SENSES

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

_SHOWN_CASES, _SHOWN_PARTS = 3, 12


@dataclass(frozen=True, slots=True)
class Definition:
    """variable = polynomial / denominator, in earlier variables.

    ``inputs`` lists the variables that it may read, an original one last. It can name more than
    occur, so that a constant factor leaves the shape of the graph alone.
    """

    variable: str
    inputs: tuple[str, ...]
    polynomial: Polynomial
    denominator: Polynomial | None = None

    @property
    def scope(self) -> tuple[str, ...]:
        return (*self.inputs, self.variable)

    @property
    def parts(self) -> tuple[Polynomial, ...]:
        """The polynomials in which it is written."""
        return (
            (self.polynomial,) if self.denominator is None else (self.polynomial, self.denominator)
        )

    def equality(self) -> Polynomial:
        """The polynomial that vanishes where the definition holds."""
        left = Polynomial.variable(self.variable)
        return (left if self.denominator is None else left * self.denominator) - self.polynomial

    def enclose(self, ranges: Mapping[str, Interval]) -> Interval:
        """Enclose the variable, given the ranges of the inputs."""
        along = self.inputs[-1] if self.inputs else None
        return enclose(self.polynomial, ranges, self.denominator, along)

    def __str__(self) -> str:
        if self.denominator is None:
            return f"{self.variable} = {self.polynomial}"
        return f"{self.variable} = ({self.polynomial}) / ({self.denominator})"


class ByCases(Definition):
    """variable = cases[j] where the last input equals indices[j]. It takes no other value.

    ``polynomial`` interpolates the cases, so whatever holds of a definition holds of this one. It
    is made on first use, and refused if its degree would pass the limit.
    """

    indices: Indices
    cases: tuple[Polynomial, ...]

    def __init__(
        self, variable: str, inputs: tuple[str, ...], indices: Indices, cases: Iterable[Polynomial]
    ) -> None:
        vars(self).update(indices=indices, cases=tuple(cases))
        for key, value in (("variable", variable), ("inputs", inputs), ("denominator", None)):
            object.__setattr__(self, key, value)

    @cached_property
    def polynomial(self) -> Polynomial:
        if is_metered():
            terms = len({monomial for case in self.cases for monomial in case.numerators})
            size = min(len(self.cases), MAX_INTERPOLATED)
            weights = size * self.indices[-1].bit_length()
            charge((terms + 1) * size**2, weights, max(case.bit_length for case in self.cases))
        return interpolant(self.inputs[-1], self.indices, self.cases)

    @property
    def parts(self) -> tuple[Polynomial, ...]:
        return self.cases

    def enclose(self, ranges: Mapping[str, Interval]) -> Interval:
        span, indices = ranges[self.inputs[-1]], self.indices
        left = self.cases[bisect_left(indices, span.lower) : bisect_right(indices, span.upper)]
        # With no index left there is no point, and any range holds.
        return functools.reduce(operator.or_, (enclose(p, ranges) for p in left or self.cases[:1]))

    def __reduce__(self) -> tuple[type[ByCases], tuple[object, ...]]:
        return ByCases, (self.variable, self.inputs, self.indices, self.cases)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByCases) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __str__(self) -> str:
        pairs = zip(self.indices[:_SHOWN_CASES], self.cases, strict=False)
        shown = "; ".join(f"{case} if {self.inputs[-1]} = {index}" for index, case in pairs)
        rest = f"; ... ({len(self.cases)} cases)" if len(self.cases) > _SHOWN_CASES else ""
        return f"{self.variable} = {shown}{rest}"

    def __repr__(self) -> str:
        return f"<ByCases {self}>"


@dataclass(frozen=True, repr=False)
class LiftedProblem:
    """Optimise Σ objective subject to the definitions, equalities (= 0) and inequalities (≥ 0).

    ``ranges`` holds every variable, and is part of the statement: each stays in its range. The
    variables without a definition are the original ones.
    """

    ranges: Mapping[str, Interval]
    definitions: tuple[Definition, ...]
    objective: tuple[Polynomial, ...]
    equalities: tuple[Polynomial, ...] = ()
    inequalities: tuple[Polynomial, ...] = ()
    sense: str = "min"
    rule: LiftingRule = field(default=DEFAULT_RULE, compare=False)
    """How it was lifted, which a certificate of version 1 needs to know."""
    domains: Mapping[str, Domain] = field(default_factory=dict)
    """The discrete original variables. Each takes the values of its domain that lie in its range,
    which ``lift`` moves in to the least and the greatest of them."""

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

    @cached_property
    def originals(self) -> tuple[str, ...]:
        defined = {definition.variable for definition in self.definitions}
        return tuple(name for name in self.ranges if name not in defined)

    @property
    def box(self) -> dict[str, Interval]:
        """The ranges of the original variables."""
        return {name: self.ranges[name] for name in self.originals}

    @cached_property
    def stages(self) -> Stages:
        """For each variable, the position of the last original one that it depends on."""
        stages = Stages.of_originals(self.originals)
        for definition in self.definitions:
            stages.define(definition.variable, definition.inputs)
        return stages

    @cached_property
    def can_be_relaxed(self) -> bool:
        """Whether each definition by cases has few enough of them for a polynomial."""
        counts = (len(d.cases) for d in self.definitions if isinstance(d, ByCases))
        return max(counts, default=0) <= MAX_INTERPOLATED

    @property
    def sign(self) -> int:
        """sign·objective is minimised."""
        return 1 if self.sense == "min" else -1

    def scopes(self) -> Iterator[tuple[str, ...]]:
        """The sets of variables that must each share a bag."""
        yield from (definition.scope for definition in self.definitions)
        yield from (p.variables for p in (*self.objective, *self.equalities, *self.inequalities))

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

    def __repr__(self) -> str:
        return (
            f"<LiftedProblem: {len(self.originals)} variables, {len(self.definitions)} "
            f"definitions, {len(self.equalities) + len(self.inequalities)} constraints>"
        )

    def __str__(self) -> str:
        objective = " + ".join(_abridged(self.objective)).replace("+ -", "- ")
        rows = [
            *_abridged(self.originals, lambda name: f"{name} in {self.ranges[name]}"),
            *_abridged(self.definitions, lambda d: f"{d}, in {self.ranges[d.variable]}"),
            *_abridged(self.equalities, "{} == 0".format),
            *_abridged(self.inequalities, "{} >= 0".format),
        ]
        return "\n  ".join([f"{self.sense} {objective or 0}", *rows])


def _abridged(parts: Sequence[Any], show: Callable[[Any], str] = str) -> list[str]:
    if len(parts) <= _SHOWN_PARTS:
        return [*map(show, parts)]
    return [*map(show, parts[: _SHOWN_PARTS - 2]), "...", show(parts[-1])]


def check_parts(
    box: Mapping[str, Interval],
    definitions: Iterable[Definition],
    polynomials: Iterable[Polynomial],
    domains: Mapping[str, Domain],
) -> None:
    """Each definition reads only earlier variables, and the polynomials read no others."""
    known = set(box)
    for definition in definitions:
        name, inputs = definition.variable, set(definition.inputs)
        if name in known:
            raise InputError(f"definition of {brief(name)}: it is repeated")
        read = {v for part in definition.parts for v in part.variables}
        if isinstance(definition, ByCases):
            _check_by_cases(definition, read, box, domains)
        if not (inputs <= known and inputs.issuperset(read)):
            raise InputError(
                f"definition of {brief(name)}: it reads a variable that is not an earlier one "
                "among its inputs"
            )
        known.add(name)
    for polynomial in polynomials:
        if not known.issuperset(polynomial.variables):
            raise InputError(f"{brief(str(polynomial))}: one of its variables has no range")


def _check_by_cases(
    definition: ByCases, read: set[str], box: Mapping[str, Interval], domains: Mapping[str, Domain]
) -> None:
    index = definition.inputs[-1] if definition.inputs else ""
    if index in domains and index not in read:
        domain, span = domains[index], box[index]
        is_short = domain.count(span) <= len(definition.indices)
        if is_short and set(definition.indices).issuperset(domain.members(span)):
            return
    raise InputError(
        f"definition of {brief(definition.variable)}: its last input must be a discrete variable, "
        "with a case for each value and in none of them"
    )
