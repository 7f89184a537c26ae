"""The definition of a lifted variable as a function of polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.elementary import ARITIES, NEEDS_POSITIVE, enclose_function, is_defined
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.facts import Definition, Fact
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ZERO, Polynomial


class Applied(Definition):
    """variable = function(arguments). A point at which that is undefined is infeasible.

    No polynomial stands for it, so whatever asks for one is refused.
    """

    function: str
    arguments: tuple[Polynomial, ...]

    def __init__(
        self, variable: str, inputs: tuple[str, ...], function: str, arguments: Iterable[Polynomial]
    ) -> None:
        vars(self).update(function=function, arguments=tuple(arguments))
        for key, value in (("variable", variable), ("inputs", inputs), ("denominator", None)):
            object.__setattr__(self, key, value)

    @property
    def polynomial(self) -> Polynomial:
        raise InputError(f"{brief(str(self), 60)} is not polynomial")

    @property
    def is_polynomial(self) -> bool:
        return False

    @property
    def parts(self) -> tuple[Polynomial, ...]:
        return self.arguments

    @property
    def domain(self) -> Polynomial:
        """It is not negative where the function is defined. Zero, if nothing of the kind holds."""
        is_root = self.function == "pow" and not self.arguments[1].variables
        is_root = is_root and self.arguments[1].constant_term.denominator > 1
        return self.arguments[0] if is_root or self.function in ("sqrt", *NEEDS_POSITIVE) else ZERO

    def fact(self) -> Fact:
        return _Domain(self.domain, False, self)

    def enclose(self, ranges: Mapping[str, Interval]) -> Interval:
        return enclose_function(self.function, [enclose(p, ranges) for p in self.arguments])

    def is_defined(self, ranges: Mapping[str, Interval]) -> bool:
        """Whether that is certain throughout the ranges."""
        return is_defined(self.function, [enclose(p, ranges) for p in self.arguments])

    def check(self, box: Mapping[str, Interval], domains: Mapping[str, Domain]) -> None:
        if self.function not in ARITIES:
            raise unknown_name("function", self.function, ARITIES)
        if len(self.arguments) != (count := ARITIES[self.function]):
            raise InputError(
                f"definition of {brief(self.variable)}: {self.function} takes {count} arguments"
            )

    def __reduce__(self) -> tuple[type[Applied], tuple[object, ...]]:
        return Applied, (self.variable, self.inputs, self.function, self.arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Applied) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def __str__(self) -> str:
        arguments = f"({', '.join(map(str, self.arguments))})" if self.arguments else ""
        return f"{self.variable} = {self.function}{arguments}"

    def __repr__(self) -> str:
        return f"<Applied {self}>"


class _Domain(Fact):
    """Its polynomial is the function's domain. It gives the variable's range as any other does."""

    @property
    def polynomial(self) -> Polynomial:
        return self._body

    def implied(self, name: str, ranges: Mapping[str, Interval]) -> Interval | None:
        assert self.definition is not None
        if name == self.definition.variable:
            return super().implied(name, ranges)
        return Fact(self._body, False).implied(name, ranges)
