"""What a problem says, as plain data. It is all that the checker knows of one.

``Problem`` and ``LiftedProblem`` add the ways to make, validate, evaluate and print a statement.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from lrdecomp.exact.domains import Domain
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interpolation import Indices
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.exact.tensors import INDEX, Call, Tensor
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula
from lrdecomp.expressions.rewriting import factors_of

SENSES = ("min", "max")
Quantity = Call | Sum | Application


def forms_in(own: Quantity | None) -> Sequence[Sum]:
    return [own] if isinstance(own, Sum) else own.arguments if isinstance(own, Application) else ()


@dataclass(frozen=True, repr=False)
class Statement:
    """A problem as it is written. ``Problem`` documents the fields."""

    objective: Formula | Tensor
    ends: tuple[Ends, ...]
    sense: str
    constraints: tuple[Constraint, ...]
    domains: Mapping[str, Domain] = field(hash=False)
    variables: tuple[str, ...] = field(compare=False)
    quantities: Mapping[str, Quantity] = field(default_factory=dict, hash=False, kw_only=True)
    """Names that stand in a form like variables. Each is a call, or reads earlier ones."""
    enclosed: Mapping[Sum, Interval] = field(default_factory=dict, compare=False, kw_only=True)
    """Ranges of quantities and denominators that have been proved on the whole box."""

    @cached_property
    def forms(self) -> list[Sum]:
        """All that are written: those of the quantities, the objective and the constraints."""
        formulas = [self.objective, *(constraint.formula for constraint in self.constraints)]
        named = [total for own in self.quantities.values() for total in forms_in(own)]
        return named + [f.form for f in formulas if isinstance(f, Formula)]

    def read_by(self, total: Sum) -> set[str]:
        """The names in a form, and in the forms of its quantities."""
        names = {factor.variable for factor in factors_of(total)}
        inner = (own for name in names for own in forms_in(self.quantities.get(name)))
        return names.union(*map(self.read_by, inner))

    @cached_property
    def ranges(self) -> tuple[Interval, ...]:
        """``ends`` as intervals, which the Bernstein, Chebyshev and Legendre bases are defined on.

        An open end is an error that names its variable.
        """
        return tuple(map(Ends.finite, self.ends, self.variables))

    @cached_property
    def hulls(self) -> dict[str, Ends]:
        """Each variable's own least and greatest value: ``ends``, moved in to its domain."""
        named = dict(zip(self.variables, self.ends, strict=True))
        return named | {name: d.tighten(named[name]) for name, d in self.domains.items()}

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """``hulls``, where an open end is an error."""
        return {name: ends.finite(name) for name, ends in self.hulls.items()}

    @cached_property
    def indices(self) -> dict[str, Indices]:
        """The indices that each variable of a tensor of entries may take."""
        tensors: list[Any] = [self.objective, *self.quantities.values()]
        names = (v for f in tensors if getattr(f, "basis", None) == INDEX for v in f.variables)
        return {v: tuple(map(int, self.domains[v].members(self.intervals[v]))) for v in names}


@dataclass(frozen=True, repr=False)
class LiftedStatement:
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
    domains: Mapping[str, Domain] = field(default_factory=dict)
    """The discrete original variables. Each takes the values of its domain that lie in its range,
    which ``lift`` moves in to the least and the greatest of them."""

    @cached_property
    def originals(self) -> tuple[str, ...]:
        defined = {definition.variable for definition in self.definitions}
        return tuple(name for name in self.ranges if name not in defined)

    @property
    def hulls(self) -> dict[str, Ends]:
        return {name: Ends.of(span) for name, span in self.intervals.items()}

    @property
    def intervals(self) -> dict[str, Interval]:
        """``box``, moved in to the domains."""
        return self.box | {name: d.hull(self.ranges[name]) for name, d in self.domains.items()}

    @property
    def box(self) -> dict[str, Interval]:
        """The ranges of the original variables."""
        return {name: self.ranges[name] for name in self.originals}

    @property
    def sign(self) -> int:
        """sign·objective is minimised."""
        return 1 if self.sense == "min" else -1


_Written = TypeVar("_Written", bound=Statement)


def changed(problem: _Written, **changes: Any) -> _Written:
    """With other fields, which are not validated."""
    other = object.__new__(type(problem))
    vars(other).update({f.name: getattr(problem, f.name) for f in dataclasses.fields(problem)})
    vars(other).update(changes)
    return other


def restated(
    problem: _Written, ranges: Sequence[Interval | Ends], constraints: Sequence[Constraint]
) -> _Written:
    """The same objective, on another box and under other constraints."""
    ends = tuple(Ends(own.lower, own.upper) for own in ranges)
    return changed(problem, ends=ends, constraints=tuple(constraints), enclosed={})


def unconstrained(problem: _Written) -> _Written:
    """Without its constraints, and the quantities that only they read."""
    f = problem.objective
    read = problem.read_by(f.form) if problem.quantities and isinstance(f, Formula) else set()
    quantities = {name: own for name, own in problem.quantities.items() if name in read}
    return changed(problem, constraints=(), quantities=quantities)


Stated = Statement | LiftedStatement
