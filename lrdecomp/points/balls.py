"""Definitions with functions at one point: in rationals while they last, then in Arb's balls."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.deadline import checkpoint
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial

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
    """For use within ``precision``, which gives ``flint``.

    Raises ``ZeroDivisionError`` where anything may be undefined. But outside a domain that is among
    the ``inequalities`` it only clears ``is_defined``, so that a repair can follow.
    """

    def __init__(
        self,
        flint: Any,
        point: Mapping[str, Fraction],
        definitions: Iterable[Definition],
        inequalities: Collection[Polynomial] = (),
    ) -> None:
        self.is_defined, self.point = True, point
        self._flint, self._inequalities = flint, inequalities
        self.numbers = {name: flint.fmpq(*x.as_integer_ratio()) for name, x in point.items()}
        for definition in definitions:
            checkpoint()
            self.numbers[definition.variable] = self.define(definition)

    def define(self, definition: Definition) -> Any:
        flint, written = self._flint, definition.parts
        if isinstance(definition, ByCases):
            position = bisect_left(definition.indices, self.point[definition.inputs[-1]])
            written = (written[min(position, len(written) - 1)],)
        parts = [*map(self.value, written)]
        if isinstance(definition, Applied):
            value = self._apply(definition, parts)
        else:
            value = parts[0] if len(parts) == 1 else parts[0] / parts[1]
        if isinstance(value, flint.fmpq):
            is_long = value.height_bits() > _EXACT_LENGTHS * flint.ctx.prec
            return flint.arb(value) if is_long else value
        if not value.is_finite():
            raise ZeroDivisionError
        return value

    def _apply(self, definition: Applied, arguments: list[Any]) -> Any:
        arb, name = self._flint.arb, definition.function
        if name == "abs":
            return abs(arguments[0])
        value = (_FORMULAS.get(name) or getattr(arb, name))(*map(arb, arguments))
        if not value.is_finite() and definition.domain in self._inequalities:
            self.is_defined = False
            return self._flint.fmpq(0)
        return value

    def value(self, *terms: Polynomial) -> Any:
        """Of their sum."""
        whole = zero = self._flint.fmpq(0)
        for polynomial in terms:
            total = zero
            for monomial, term in polynomial.numerators.items():
                for name, power in monomial:
                    term = term * _raised(self.numbers[name], power)
                total = total + term
            whole = whole + total / polynomial.denominator
        return whole

    def interval(self, number: Any) -> Interval:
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
