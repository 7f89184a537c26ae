"""A lifted problem with functions at one point: in rationals while they last, then Arb's balls."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.elementary import precision
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem

_EXACT_LENGTHS = 8
"""A rational of more than this many times the precision becomes a ball."""
_LARGEST_EXPONENT = 2**17
"""A value beyond 2 to this power is given up, and one below its reciprocal counts as near 0."""

_FORMULAS: dict[str, Callable[..., Any]] = {
    "log10": lambda u: u.log_base(10),
    "xlogx": lambda u: u * u.log(),
    "pow": lambda u, v: u**v,
}


class Balls:
    """Raises ``ZeroDivisionError`` where anything may be undefined, except outside a domain that
    is one of the inequalities. That only clears ``is_defined``, so that a repair can follow."""

    def __init__(self, lifted: LiftedProblem, point: Mapping[str, Interval], bits: int) -> None:
        self.is_defined, self._lifted, self._bits = True, lifted, bits
        with precision(bits) as self._flint:
            self._numbers = {name: self._rational(span.lower) for name, span in point.items()}
            for definition in lifted.definitions:
                checkpoint()
                self._numbers[definition.variable] = self._define(definition, point)
            self.objective = self._interval(sum(map(self._value, lifted.objective), self._zero))
            lifted_ones = (d.variable for d in lifted.definitions)
            self.values = {**point, **{v: self._interval(self._numbers[v]) for v in lifted_ones}}

    @property
    def _zero(self) -> Any:
        return self._flint.fmpq(0)

    def _rational(self, number: Fraction) -> Any:
        return self._flint.fmpq(*number.as_integer_ratio())

    def _define(self, definition: Definition, point: Mapping[str, Interval]) -> Any:
        if isinstance(definition, ByCases):
            position = bisect_left(definition.indices, point[definition.inputs[-1]].lower)
            parts = [self._value(definition.cases[min(position, len(definition.cases) - 1)])]
        else:
            parts = [*map(self._value, definition.parts)]
        if isinstance(definition, Applied):
            value = self._apply(definition, parts)
        else:
            value = parts[0] if len(parts) == 1 else parts[0] / parts[1]
        if isinstance(value, self._flint.fmpq):
            is_long = value.height_bits() > _EXACT_LENGTHS * self._bits
            return self._flint.arb(value) if is_long else value
        if not value.is_finite():
            raise ZeroDivisionError
        return value

    def _apply(self, definition: Applied, arguments: list[Any]) -> Any:
        arb, name = self._flint.arb, definition.function
        if name == "pi":
            return arb.pi()
        if name == "abs":
            return abs(arguments[0])
        formula = _FORMULAS.get(name) or getattr(arb, name)
        value = formula(*map(arb, arguments))
        if not value.is_finite() and definition.domain in self._lifted.inequalities:
            self.is_defined = False
            return self._zero
        return value

    def _value(self, polynomial: Polynomial) -> Any:
        total = self._zero
        for monomial, term in polynomial.numerators.items():
            for name, power in monomial:
                number = self._numbers[name]
                term *= number if power == 1 else _raised(number, power)
            total += term
        return total / polynomial.denominator

    def _interval(self, number: Any) -> Interval:
        if isinstance(number, self._flint.fmpq):
            return Interval(exact := Fraction(int(number.p), int(number.q)), exact)
        if not number.is_finite():
            raise ZeroDivisionError
        return Interval(_floor(number.lower()), -_floor(-number.upper()))


def _raised(number: Any, power: int) -> Any:
    """By squaring, since Arb's own power may be undefined on a ball that holds zero."""
    if power == 1:
        return number
    half = _raised(number * number, power // 2)
    return half * number if power % 2 else half


def _floor(end: Any) -> Fraction:
    """The centre of a ball with no radius, rounded down only if it is tiny."""
    top, shift = map(int, end.man_exp())
    if shift > _LARGEST_EXPONENT:
        raise ZeroDivisionError
    if shift + top.bit_length() < -_LARGEST_EXPONENT:
        return -power_of_two(-_LARGEST_EXPONENT) * (top < 0)
    return Fraction(top << shift) if shift >= 0 else Fraction(top, 1 << -shift)
