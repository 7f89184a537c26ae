"""The elementary functions and their derivatives, on arrays of intervals of doubles.

As in ``elementary``, an enclosure holds the values wherever the function is defined.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Booleans
from lrdecomp.exact.anchors import Anchored
from lrdecomp.exact.doubles import ANYTHING, TINY, Spans, down, up
from lrdecomp.exact.elementary import NEEDS_POSITIVE, enclose_function
from lrdecomp.exact.interval import Interval

RECIPROCAL = "reciprocal"
"""One more function, beside those of ``ARITIES``."""

_ONE, _HALF, _UNIT = Spans.of(1), Spans.of(Fraction(1, 2)), Spans(np.array(-1.0), np.array(1.0))
_LEAST_EXP, _MOST_EXP, _FLAT_TANH = -300, 709, 20
_WAVE_REACH = 12
"""Above 3π: an angle is reduced by its lower end, and spans under a turn."""

_WAVES = {
    "sin": Anchored(lambda u: u.sin(), _WAVE_REACH),
    "cos": Anchored(lambda u: u.cos(), _WAVE_REACH),
}
_EXP = Anchored(lambda u: u.exp(), _MOST_EXP)
_LOG = Anchored(lambda u: u.log())
_ATAN = Anchored(lambda u: u.atan(), 2)
_TANH = Anchored(lambda u: 1 - 2 / ((2 * u).exp() + 1), _FLAT_TANH)


@functools.cache
def _constant(name: str, *arguments: int) -> Spans:
    span = enclose_function(name, [*map(Interval.of, arguments)])
    return Spans.of(span.lower) | Spans.of(span.upper)


def _rising(function: Anchored, x: Spans, least: float, most: float, beyond: Spans) -> Spans:
    """The arguments are cut to [least, most]. Outside that, the values lie within ``beyond``."""
    lower = function(np.clip(x.lower, least, most)).lower
    upper = function(np.clip(x.upper, least, most)).upper
    within = Spans(
        np.where(x.lower < least, -np.inf, lower), np.where(x.upper > most, np.inf, upper)
    )
    return within & beyond


def _wave(name: str, x: Spans) -> Spans:
    pi = _constant("pi")
    turns = np.rint(np.clip(x.lower, -1e300, 1e300) / (2 * pi.lower))
    angle = x - Spans(2 * turns, 2 * turns) * pi
    is_wide = angle.magnitude > _WAVE_REACH
    angle = angle.where(is_wide, _ONE)
    ends = _WAVES[name](angle.lower) | _WAVES[name](angle.upper)
    cycles = angle.times((pi + pi).reciprocal())
    crest = 0.25 * (name == "sin")

    def holds(phase: float) -> Booleans:
        """Rounding is monotone, so it cannot carry a number past a whole one."""
        return is_wide | (np.ceil(cycles.lower - phase) <= np.floor(cycles.upper - phase))

    lower, upper = (
        np.where(holds(crest + 0.5), -1, ends.lower),
        np.where(holds(crest), 1, ends.upper),
    )
    return Spans(lower, upper) & _UNIT


def _tan(x: Spans) -> Spans:
    ends = (Spans(end, end) for end in (x.lower, x.upper))
    first, last = (_wave("sin", end) * _wave("cos", end).reciprocal() for end in ends)
    return Spans(first.lower, last.upper).where(abs(_wave("cos", x)).lower <= 0, ANYTHING)


def _atan(x: Spans) -> Spans:
    """atan(u) = ±π/2 − atan(1/u)."""
    ends = []
    for end in (np.clip(x.lower, -1e300, 1e300), np.clip(x.upper, -1e300, 1e300)):
        is_far, u = np.abs(end) > 1, Spans(end, end)
        near = _rising(_ATAN, u.where(is_far, u.reciprocal()), -2, 2, ANYTHING)
        right = Spans(np.sign(end) / 2, np.sign(end) / 2) * _constant("pi")
        ends.append(near.where(is_far, right - near))
    return Spans(ends[0].lower, ends[1].upper)


def _exp(x: Spans) -> Spans:
    return _rising(_EXP, x, _LEAST_EXP, _MOST_EXP, abs(ANYTHING))


def _log(x: Spans) -> Spans:
    return _rising(_LOG, x, sys.float_info.min, sys.float_info.max, ANYTHING)


def _sqrt(x: Spans) -> Spans:
    return Spans(down(np.sqrt(np.maximum(x.lower, 0))), up(np.sqrt(np.maximum(x.upper, 0))))


def _xlogx(x: Spans) -> Spans:
    """It is convex, and least at 1/e. Below ``TINY`` it lies between its value there and 0."""
    ends = (np.clip(end, TINY, sys.float_info.max) for end in (x.lower, x.upper))
    first, last = (u * _log(u) for u in (Spans(end, end) for end in ends))
    both, lowest = first | last, _constant("exp", -1)
    is_around = (x.lower <= lowest.upper) & (lowest.lower <= x.upper)
    upper = np.where(x.lower < TINY, np.maximum(both.upper, 0), both.upper)
    return Spans(np.where(is_around, -lowest.upper, both.lower), upper)


def _may_be_whole(x: Spans) -> Booleans:
    return np.ceil(x.lower) <= np.floor(x.upper)


def _pow(base: Spans, exponent: Spans) -> Spans:
    """A negative base counts only with a whole exponent, whose parity may be unknown."""
    is_signed = (base.lower < 0) & _may_be_whole(exponent)
    size = _exp(exponent * _log(base.where(is_signed, abs(base))))
    is_known = exponent.lower == exponent.upper
    is_even = is_known & (exponent.lower / 2 == np.rint(exponent.lower / 2))
    odd = (size | -size).where(is_known & (base.upper <= 0), -size)
    return size.where(is_signed & ~is_even, odd)


_VALUES: dict[str, Callable[..., Spans]] = {
    "pi": lambda: _constant("pi"),
    "sin": functools.partial(_wave, "sin"),
    "cos": functools.partial(_wave, "cos"),
    "tan": _tan,
    "atan": _atan,
    "tanh": lambda x: _rising(_TANH, x, -_FLAT_TANH, _FLAT_TANH, _UNIT),
    "exp": _exp,
    "log": _log,
    "log10": lambda x: _log(x) * _constant("log", 10).reciprocal(),
    "sqrt": _sqrt,
    "abs": abs,
    "xlogx": _xlogx,
    "pow": _pow,
    RECIPROCAL: Spans.reciprocal,
}

_SLOPES: dict[str, Callable[..., Spans]] = {
    "sin": lambda _, x: _wave("cos", x),
    "cos": lambda _, x: -_wave("sin", x),
    "tan": lambda y, _: _ONE + y**2,
    "atan": lambda _, x: (_ONE + x**2).reciprocal(),
    "tanh": lambda y, _: _ONE - y**2,
    "exp": lambda y, _: y,
    "log": lambda _, x: x.reciprocal(),
    "log10": lambda _, x: (x * _constant("log", 10)).reciprocal(),
    "sqrt": lambda y, _: _HALF * y.reciprocal(),
    "abs": lambda _, x: _UNIT.where(x.lower >= 0, _ONE).where(x.upper <= 0, -_ONE),
    "xlogx": lambda _, x: _ONE + _log(x),
    RECIPROCAL: lambda y, _: -(y**2),
}
"""From the value and the argument."""


def enclose_spans(name: str, arguments: Sequence[Spans]) -> Spans:
    return _VALUES[name](*arguments)


def enclose_slopes(name: str, value: Spans, arguments: Sequence[Spans]) -> list[Spans]:
    """For each argument, all difference quotients. Anything, unless it is defined throughout."""
    x = arguments[0]
    if name == "pow":
        slopes = [arguments[1] * _pow(x, arguments[1] - _ONE), value * _log(x)]
    else:
        slopes = [_SLOPES[name](value, x)]
    if name in ("pow", "sqrt", *NEEDS_POSITIVE):
        return [slope.where(x.lower <= 0, ANYTHING) for slope in slopes]
    if name in ("tan", RECIPROCAL):
        return [slopes[0].where(value.magnitude == np.inf, ANYTHING)]
    return slopes


def is_undefined(name: str, arguments: Sequence[Spans]) -> Booleans | bool:
    """Where that is certain of every point."""
    if name == "pow":
        base, exponent = arguments
        at_zero = (base.upper == 0) & (exponent.upper < 0)
        return ((base.upper < 0) | at_zero) & ((base.lower == 0) | ~_may_be_whole(exponent))
    if name == RECIPROCAL:
        return arguments[0].magnitude == 0
    if name in NEEDS_POSITIVE:
        return arguments[0].upper <= 0
    return name == "sqrt" and arguments[0].upper < 0
