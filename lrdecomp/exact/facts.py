"""Definitions, all else that holds at every feasible point, and the ranges that each implies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.roots import in_one_power, solved_range
from lrdecomp.exact.sparse import Polynomial

Move = tuple[int, str]
"""The number of a fact, and the variable that it is solved for."""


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
        above, below = self.polynomial, self.denominator
        return (above,) if below is None else (above, below)

    @property
    def is_polynomial(self) -> bool:
        return self.denominator is None

    def equality(self) -> Polynomial:
        """The polynomial that vanishes where the definition holds."""
        left = Polynomial.variable(self.variable)
        return (left if self.denominator is None else left * self.denominator) - self.polynomial

    def enclose(self, ranges: Mapping[str, Interval]) -> Interval:
        """Enclose the variable, given the ranges of the inputs."""
        along = self.inputs[-1] if self.inputs else None
        return enclose(self.polynomial, ranges, self.denominator, along)

    def fact(self) -> Fact:
        return Fact(self.polynomial if self.denominator is None else self.equality(), True, self)

    def check(self, box: Mapping[str, Interval], domains: Mapping[str, Domain]) -> None:
        """What a kind of definition asks of the original variables. This one asks nothing."""

    def __str__(self) -> str:
        if self.denominator is None:
            return f"{self.variable} = {self.polynomial}"
        return f"{self.variable} = ({self.polynomial}) / ({self.denominator})"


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
        definition.check(box, domains)
        if not (inputs <= known and inputs.issuperset(read)):
            raise InputError(
                f"definition of {brief(name)}: it reads a variable that is not an earlier one "
                "among its inputs"
            )
        known.add(name)
    for polynomial in polynomials:
        if not known.issuperset(polynomial.variables):
            raise InputError(f"{brief(str(polynomial))}: one of its variables has no range")


class Fact:
    """``polynomial`` = 0, or ≥ 0."""

    def __init__(
        self, body: Polynomial, is_equality: bool, definition: Definition | None = None
    ) -> None:
        self._body, self.is_equality, self.definition = body, is_equality, definition
        self._solved: dict[str, tuple[Polynomial, int, Polynomial] | None] = {}

    @cached_property
    def polynomial(self) -> Polynomial:
        return self._body if self.definition is None else self.definition.equality()

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self._body.variables if self.definition is None else self.definition.scope

    def is_refuted(self, ranges: Mapping[str, Interval]) -> bool:
        """Whether it holds nowhere in the ranges."""
        values = enclose(self.polynomial, ranges)
        return values.upper < 0 or (self.is_equality and values.lower > 0)

    def implied(self, name: str, ranges: Mapping[str, Interval]) -> Interval | None:
        """A range for one variable, given the others', rounded outwards. None if there is none.

        A definition gives its own variable. Any other v must occur as a·v^k + b, where a never
        changes sign.

        >>> x, y, one = Polynomial.variable("x"), Polynomial.variable("y"), Polynomial.constant(1)
        >>> ranges = {"x": Interval.of(0, 9), "y": Interval.of(4, 5)}
        >>> print(Fact(one - x * x * y, is_equality=False).implied("x", ranges))
        [0, 0.5]
        >>> ranges["x"] = Interval.of(0, 2)
        >>> print(Fact(x * y - one, is_equality=False).implied("y", ranges))
        [0.5, 5]
        """
        definition = self.definition
        if definition is not None and name == definition.variable:
            return definition.enclose(ranges).rounded()
        if name not in self._solved:
            self._solved[name] = in_one_power(self._body, name)
        if (solved := self._solved[name]) is None:
            return None
        if definition is not None and definition.denominator is None:
            return solved_range(solved, name, ranges, ranges[definition.variable])
        return solved_range(solved, name, ranges, Interval.of(0) if self.is_equality else None)


def list_facts(
    definitions: Iterable[Definition],
    equalities: Iterable[Polynomial],
    inequalities: Iterable[Polynomial],
) -> list[Fact]:
    """The facts as certificates number them. Number 0 is kept for a cutoff, and starts as 0 ≥ 0."""
    return [
        Fact(Polynomial({}), is_equality=False),
        *(definition.fact() for definition in definitions),
        *(Fact(h, is_equality=True) for h in equalities),
        *(Fact(g, is_equality=False) for g in inequalities),
    ]
