"""Formulas and constraints: a normal form together with the variables that were named in it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from lrdecomp.errors import InputError, brief
from lrdecomp.expressions.form import Factor, Sum, Term
from lrdecomp.polynomials.enclosure import collect
from lrdecomp.polynomials.interval import float_below
from lrdecomp.polynomials.sparse import Polynomial

Point = Mapping[str, float]


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """The order of variables: by name, with numbers by value.

    >>> in_order(["y", "x10", "x9"])
    ('x9', 'x10', 'y')
    """

    def key(name: str) -> tuple[list[tuple[int, str]], str]:
        parts = re.split("0*([0-9]+)", name)
        return [(len(part) * (i % 2), part) for i, part in enumerate(parts)], name

    return tuple(sorted(set(names), key=key))


@dataclass(frozen=True, repr=False)
class Formula:
    """An expression in normal form. Its text reads back as the same function, exactly."""

    form: Sum
    variables: tuple[str, ...]

    def linearise(self, point: Point) -> tuple[float, dict[str, float]]:
        """The value and the partial derivatives."""
        return _linearise(self.form, point)

    def __str__(self) -> str:
        text = _show_sum(self.form)
        shown = set(re.findall(r"\w+", text))
        return text + "".join(f" + 0*{name}" for name in self.variables if name not in shown)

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
        return f"{self.formula} {'==' if self.is_equality else '>='} 0"

    def __repr__(self) -> str:
        return f"<Constraint {brief(str(self), 60)}>"


def _linearise(total: Sum, point: Point) -> tuple[float, dict[str, float]]:
    value, gradient = 0.0, defaultdict[str, float](float)
    for term in total.terms:
        pieces = [_linearise_factor(factor, point) for factor in term.factors]
        for inner, exponent in term.powers:
            base, slopes = _linearise(inner, point)
            lowered = np.float64(base) ** (exponent - 1)
            pieces.append((lowered * base, {v: exponent * lowered * s for v, s in slopes.items()}))
        values = [piece for piece, _ in pieces]
        before = np.cumprod([_float(term.coefficient), *values])
        after = np.cumprod([1.0, *reversed(values)])[::-1]
        value += float(before[-1])
        for i, (_, slopes) in enumerate(pieces):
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


def _show_sum(total: Sum) -> str:
    return " + ".join(map(_show_term, total.terms)).replace("+ -", "- ") or "0"


def _show_term(term: Term) -> str:
    parts = []
    for factor in term.factors:
        below = "" if factor.denominator is None else f"/({factor.denominator.text(_show_number)})"
        above = factor.numerator.text(_show_number)
        parts.append((above if above == factor.variable else f"({above})") + below)
    parts += [f"({_show_sum(inner)})" + f"^{k}" * (k > 1) for inner, k in term.powers]
    if term.coefficient != 1 or not parts:
        parts.insert(0, _show_number(term.coefficient))
    return "*".join(parts)


def _show_number(number: Fraction) -> str:
    if abs(number) < 1e15 and Fraction(short := f"{float(number):.15g}") == number:
        return short
    # Decimal prints integers of any length.
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"
