"""A function of one argument as its Taylor polynomial and a proved remainder, on many spans."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.doubles import ANYTHING, Spans
from lrdecomp.exact.elementary import NEEDS_POSITIVE
from lrdecomp.exact.span_functions import enclose_bend, enclose_slopes, enclose_spans, largest_twist
from lrdecomp.proofs.frozen.tiles.jets import middle_of
from lrdecomp.proofs.frozen.tiles.tape import RAISE, Operation

_number = functools.lru_cache(maxsize=1024)(Spans.of)
_HALF, _SIXTH = _number(Fraction(1, 2)), _number(Fraction(1, 6))
_INFLECTED = ("sin", "cos", "tan", "atan", "tanh")
"""Any other, and an even power, is convex or concave on a span where it is bounded."""


class TaylorTerms(NamedTuple):
    """φ(u) − rate·u lies in ``first``; and, less weight·(u − middle)², in ``second``."""

    middle: Floats
    rate: Floats
    first: Spans
    weight: Floats
    second: Spans


def value_of(operation: Operation, x: Spans) -> Spans:
    return x**operation.number if operation.name == RAISE else enclose_spans(operation.name, [x])


def expanded(operation: Operation, x: Spans, value: Spans, is_curved: bool) -> TaylorTerms:
    """Unless it ``is_curved``, only to first order."""
    name, power = operation.name, operation.number
    if name in ("sqrt", *NEEDS_POSITIVE):
        x = Spans(np.maximum(x.lower, 0), np.maximum(x.upper, 0))
    middle = _point(np.clip(middle_of(x)[0], x.lower, x.upper))
    height, steps = value_of(operation, middle), x - middle
    slope = _taylor(middle, power, 1) if power else enclose_slopes(name, height, [middle])[0]
    rate = _point(middle_of(slope)[0])
    first = tangent = height - rate.times(middle) + (slope - rate).times(steps)
    is_broken = (value.magnitude == np.inf) | (x.magnitude == np.inf)
    if name in _INFLECTED or power % 2 or power == 2:
        first = tangent + _half_bend(operation, value, x).times(steps**2)
    else:  # it strays furthest from a tangent at an end
        for end in map(_point, (x.lower, x.upper)):
            first |= value_of(operation, end) - rate.times(end)
    first = first.where(is_broken, ANYTHING)
    if not is_curved:
        return TaylorTerms(middle.lower, rate.lower, first, 0 * rate.lower, first)
    bend = _half_bend(operation, height, middle)
    weight = _point(middle_of(bend)[0] + 0 * middle.lower)
    if power:
        twist = _taylor(x, power, 3)
    else:
        twist = _SIXTH * Spans(-(size := largest_twist(name, value, x)), size)
    second = tangent + (bend - weight).times(steps**2) + twist.times(steps**3)
    return TaylorTerms(
        middle.lower, rate.lower, first, weight.lower, second.where(is_broken, ANYTHING)
    )


def _point(x: Floats) -> Spans:
    return Spans(x, x)


def _half_bend(operation: Operation, value: Spans, x: Spans) -> Spans:
    if operation.name == RAISE:
        return _taylor(x, operation.number, 2)
    return _HALF.times(enclose_bend(operation.name, value, x))


def _taylor(x: Spans, power: int, order: int) -> Spans:
    """That coefficient of x^power."""
    binomial = _number(math.comb(power, order))
    return binomial if order >= power else binomial.times(x ** (power - order))
