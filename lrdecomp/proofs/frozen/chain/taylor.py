"""Taylor series to order 4, whose coefficients are arrays of intervals.

A series that is taken on an interval holds the coefficients at each of its points. Where a function
may not be smooth, all but its value are unbounded, and so are those of whatever is made of it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Booleans
from lrdecomp.exact.doubles import ANYTHING, Spans
from lrdecomp.exact.span_functions import RECIPROCAL, enclose_spans

ORDER = 4

TaylorSeries = Sequence[Spans]

_ZERO, _ONE, _TWO, _THREE = map(Spans.of, range(4))


def product(u: TaylorSeries, v: TaylorSeries) -> TaylorSeries:
    terms = ([u[j].times(v[k - j]) for j in range(k + 1)] for k in range(1, ORDER + 1))
    return [u[0] * v[0], *(sum(rest, first) for first, *rest in terms)]


def power(u: TaylorSeries, k: int) -> TaylorSeries:
    """For a whole k ≥ 2."""
    powers = (u[0] ** (k - j) if j < k else _ONE for j in range(1, ORDER + 1))
    slopes = [Spans.of(math.comb(k, j)) * each for j, each in enumerate(powers, 1)]
    return _composed(u[0] ** k, slopes, u)


def applied(name: str, *arguments: TaylorSeries) -> TaylorSeries:
    y = enclose_spans(name, [u[0] for u in arguments])
    if name == "pow":
        return _composed(
            y, _slopes("exp", y, y), product(applied("log", arguments[0]), arguments[1])
        )
    (u,) = arguments
    is_rough = _is_rough(name, y, u[0])
    return _composed(y, [d.where(is_rough, ANYTHING) for d in _slopes(name, y, u[0])], u)


def _is_rough(name: str, y: Spans, x: Spans) -> Booleans:
    if name in ("sqrt", "log", "log10", "xlogx"):
        return x.lower <= 0
    return (x.lower < 0) & (x.upper > 0) if name == "abs" else y.magnitude == np.inf


def _slopes(name: str, y: Spans, x: Spans) -> TaylorSeries:
    """The coefficients of orders 1 to 4 of a function whose value at x is y."""
    if name in ("sin", "cos"):
        slope = enclose_spans("cos", [x]) if name == "sin" else -enclose_spans("sin", [x])
        return _over([slope, y, slope, y], 1, -2, -6, 24)
    if name == "exp":
        return _over([y] * ORDER, 1, 2, 6, 24)
    if name in ("tan", "tanh"):
        square, sign = (y**2, 1) if name == "tan" else (-(y**2), -1)
        slope, more = _ONE + square, _ONE + _THREE * square
        parts = [slope, y * slope, slope * more, y * slope * (_ONE + more)]
        return _over(parts, 1, sign, 3 * sign, 3)
    if name == "atan":
        w = (_ONE + (square := x**2)).reciprocal()
        parts = [w, x * w**2, (_THREE * square - _ONE) * w**3, x * (_ONE - square) * w**4]
        return _over(parts, 1, -1, 3, 1)
    if name == "abs":
        return [_ONE.where(x.lower < 0, -_ONE), _ZERO, _ZERO, _ZERO]
    if name == "sqrt":
        r = y.reciprocal()
        return _over([r, r**3, r**5, r**7], 2, -8, 16, Fraction(-128, 5))
    if name == RECIPROCAL:
        return [-(y**2), y**3, -(y**4), y**5]
    r = x.reciprocal()
    if name == "xlogx":
        return _over([_ONE + enclose_spans("log", [x]), r, r**2, r**3], 1, 2, -6, 12)
    unit = {"log": _ONE, "log10": enclose_spans("log", [Spans.of(10)]).reciprocal()}[name]
    return _over([unit * r**j for j in range(1, ORDER + 1)], 1, -2, 3, -4)


def _over(parts: TaylorSeries, *divisors: Fraction | int) -> TaylorSeries:
    return [p.times(Spans.of(1 / Fraction(d))) for p, d in zip(parts, divisors, strict=True)]


def _composed(value: Spans, slopes: TaylorSeries, u: TaylorSeries) -> TaylorSeries:
    """By Faà di Bruno's formula."""
    (d1, d2, d3, d4), (_, u1, u2, u3, u4), square = slopes, u, u[1] ** 2
    twice = _TWO.times(u1)
    fourth = d1.times(u4) + d2.times(twice.times(u3) + u2**2) + d4.times(square**2)
    return [
        value,
        d1.times(u1),
        d1.times(u2) + d2.times(square),
        d1.times(u3) + d2.times(twice.times(u2)) + d3.times(u1**3),
        fourth + d3.times(_THREE.times(square).times(u2)),
    ]
