"""The value of a form and its partial derivatives at a point, as doubles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.errors import InputError, brief
from lrdecomp.exact.enclosure import collect
from lrdecomp.exact.interval import float_below
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.as_text import expression_text
from lrdecomp.expressions.form import Factor, Sum

Point = Mapping[str, float]

_FUNCTIONS: dict[str, Callable[..., tuple[float, ...]]] = {
    "pi": lambda: (math.pi,),
    "sin": lambda u: (np.sin(u), np.cos(u)),
    "cos": lambda u: (np.cos(u), -np.sin(u)),
    "tan": lambda u: (np.tan(u), 1 + np.tan(u) ** 2),
    "atan": lambda u: (np.arctan(u), 1 / (1 + u * u)),
    "tanh": lambda u: (np.tanh(u), 1 - np.tanh(u) ** 2),
    "exp": lambda u: (np.exp(u), np.exp(u)),
    "log": lambda u: (np.log(u), 1 / u),
    "log10": lambda u: (np.log10(u), 1 / (u * math.log(10))),
    "sqrt": lambda u: (np.sqrt(u), 0.5 / np.sqrt(u)),
    "abs": lambda u: (np.abs(u), np.sign(u)),
    "xlogx": lambda u: (u * np.log(u), 1 + np.log(u)),
    "pow": lambda u, v: (u**v, v * u ** (v - 1), u**v * np.log(np.where(u > 0, u, 1))),
}


def with_slopes(function: str, *arguments: Any) -> tuple[Any, ...]:
    """Its value, then its derivative by each argument. Arrays will do. No proof rests on this."""
    with np.errstate(all="ignore"):
        return _FUNCTIONS[function](*(np.asarray(u, float) for u in arguments))


def linearise(
    total: Sum, applied: Mapping[str, Application], point: Point
) -> tuple[float, dict[str, float]]:
    known, inner = dict(point), {}
    for name, (function, arguments) in applied.items():
        parts = [_linearise(argument, known) for argument in arguments]
        value, *slopes = map(float, with_slopes(function, *(value for value, _ in parts)))
        if not math.isfinite(value):
            raise InputError(f"x: {brief(name, 60)} is undefined there, or too large")
        known[name], inner[name] = value, zip(slopes, parts, strict=True)
    value, gradient = _linearise(total, known)
    for name in reversed(inner):
        if weight := gradient.pop(name, 0.0):
            for slope, (_, own) in inner[name]:
                for other, rate in own.items():
                    gradient[other] += weight * slope * rate
    return value, gradient


def _linearise(total: Sum, point: Point) -> tuple[float, dict[str, float]]:
    value, gradient = 0.0, defaultdict[str, float](float)
    for term in total.terms:
        multiplicands = [_linearise_factor(factor, point) for factor in term.factors]
        for inner, exponent in term.powers:
            base, slopes = _linearise(inner, point)
            if exponent < 0 and not base:
                raise InputError(
                    f"x: the denominator {brief(expression_text(inner, ()))} is zero there"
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
