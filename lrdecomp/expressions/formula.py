"""Formulas and constraints: a normal form together with the variables that were named in it."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.enclosure import collect
from lrdecomp.exact.interval import float_below
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.as_text import constraint_text, expression_text
from lrdecomp.expressions.form import Factor, Sum

Point = Mapping[str, float]


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """The order of variables: by name, with numbers by value.

    >>> in_order(["y", "x10", "x9"])
    ('x9', 'x10', 'y')
    """
    return tuple(sorted(set(names), key=_position))


@functools.lru_cache(maxsize=2**16)
def _position(name: str) -> tuple[list[tuple[int, str]], str]:
    parts = re.split("0*([0-9]+)", name)
    return [(len(part) * (i % 2), part) for i, part in enumerate(parts)], name


@dataclass(frozen=True, repr=False)
class Formula:
    """An expression in normal form. Its text reads back as the same form, exactly."""

    form: Sum
    variables: tuple[str, ...]
    calls: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The names in the form that stand for a model on its arguments."""

    def linearise(self, point: Point) -> tuple[float, dict[str, float]]:
        """The value and the partial derivatives."""
        return _linearise(self.form, point)

    def __str__(self) -> str:
        arguments = {name for use in self.calls.values() for name in use.variables}
        return expression_text(
            self.form, [*dict.fromkeys([*self.variables, *self.calls])], arguments
        )

    def __repr__(self) -> str:
        return f"<Formula {brief(str(self), 60)}>"


@dataclass(frozen=True, repr=False)
class Constraint:
    """``formula == 0`` or ``formula >= 0``."""

    formula: Formula
    is_equality: bool

    def __bool__(self) -> bool:
        raise InputError("a constraint is neither true nor false; write a <= b <= c as two")

    def __str__(self) -> str:
        relation = "!=" if isinstance(self, Unequal) else "==" if self.is_equality else ">="
        return constraint_text(self.formula.form, self.formula.variables, relation)

    def __repr__(self) -> str:
        return f"<Constraint {brief(str(self), 60)}>"


class Unequal(Constraint):
    """``formula != 0``. A ``Problem``, which knows the domains, makes an inequality of it."""


def related_to_zero(formula: Formula, relation: str) -> Constraint:
    """Any inequality is ``formula >= 0``."""
    return (Unequal if relation == "!=" else Constraint)(formula, relation == "==")


def _linearise(total: Sum, point: Point) -> tuple[float, dict[str, float]]:
    value, gradient = 0.0, defaultdict[str, float](float)
    for term in total.terms:
        multiplicands = [_linearise_factor(factor, point) for factor in term.factors]
        for inner, exponent in term.powers:
            base, slopes = _linearise(inner, point)
            if exponent < 0 and not base:
                raise InputError(
                    f"x: the denominator {brief(str(Formula(inner, ())))} is zero there"
                )
            lowered = np.float64(base) ** (exponent - 1)
            multiplicands.append(
                (lowered * base, {v: exponent * lowered * s for v, s in slopes.items()})
            )
        values = [multiplicand for multiplicand, _ in multiplicands]
        before = np.cumprod([_float(term.coefficient), *values])
        after = np.cumprod([1.0, *reversed(values)])[::-1]
        value += float(before[-1])
        for i, (_, slopes) in enumerate(multiplicands):
            for name, slope in slopes.items():
                gradient[name] += float(before[i] * slope * after[i + 1])
    return value, gradient


def _linearise_factor(factor: Factor, point: Point) -> tuple[float, dict[str, float]]:
    """In exact arithmetic, since a factor such as (x − 1000)^6 is held expanded."""
    x = Fraction(point[factor.variable])
    (p, dp), (q, dq) = (
        _horner(part, factor.variable, x) for part in (factor.numerator, factor.below)
    )
    if not q:
        raise InputError(f"x: the denominator {factor.denominator} is zero there")
    return _float(p / q), {factor.variable: _float((dp * q - p * dq) / q**2)}


def _horner(polynomial: Polynomial, name: str, x: Fraction) -> tuple[Fraction, Fraction]:
    value = slope = Fraction(0)
    for coefficient in reversed(collect(polynomial, name).get((), [])):
        value, slope = value * x + coefficient, slope * x + value
    return value / polynomial.denominator, slope / polynomial.denominator


def _float(number: Fraction) -> float:
    return float(number) if abs(number) < 2**1023 else 2 * float_below(number)
