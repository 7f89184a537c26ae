"""The exact values of a problem's forms at a point of doubles."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError
from lrdecomp.exact.elementary import enclose_function, is_defined
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Sum
from lrdecomp.polynomials.calls import exact_value
from lrdecomp.statement import Statement


class _Point(dict[str, Fraction]):
    """A quantity is evaluated when it is first read."""

    def __init__(self, problem: Statement, x: Floats) -> None:
        super().__init__(zip(problem.variables, map(Fraction, x.tolist()), strict=True))
        self._quantities = problem.quantities

    def __missing__(self, name: str) -> Fraction:
        if isinstance(own := self._quantities[name], Sum):
            return self.setdefault(name, _value(own, self))
        if isinstance(own, Application):
            arguments = [Interval.of(_value(total, self)) for total in own.arguments]
            if not is_defined(own.function, arguments):
                raise ZeroDivisionError
            return self.setdefault(name, enclose_function(own.function, arguments).lower)
        return self.setdefault(name, exact_value(own, [self[v] for v in own.variables]))


def value_at(problem: Statement, total: Sum, x: Floats) -> Fraction:
    return _value(total, _Point(problem, x))


def constraint_values(problem: Statement, x: Floats) -> list[Fraction | None]:
    """None where x, which may lie just outside its range, is a pole."""
    point, values = _Point(problem, x), list[Fraction | None]()
    for constraint in problem.constraints:
        values.append(None)
        with contextlib.suppress(ZeroDivisionError, InputError):
            values[-1] = _value(constraint.formula.form, point)
    return values


def _value(total: Sum, point: Mapping[str, Fraction]) -> Fraction:
    """``Sum.enclose`` rounds long numbers, and then cannot tell that an equality holds."""

    def at(p: Polynomial, name: str) -> Fraction:
        if p.denominator == 1 and p.numerators == {((name, 1),): 1}:
            return point[name]
        return sum((c * math.prod(point[v] ** k for v, k in m) for m, c in p.terms()), Fraction(0))

    value = Fraction(0)
    for term in total.terms:
        product = term.coefficient
        for f in term.factors:
            product *= at(f.numerator, f.variable)
            if f.denominator is not None:
                product /= at(f.denominator, f.variable)
        for inner, exponent in term.powers:
            product *= _value(inner, point) ** exponent
        value += product
    return value
