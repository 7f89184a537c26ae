"""The elementary functions and their slopes on ranges that may have open ends, and preimages."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from lrdecomp.exact.elementary import NEEDS_POSITIVE, enclose_function
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.open_ranges import ExtendedReal, Span, extent, is_open

_ZERO, _ONE, _ABOVE_HALF_PI = Fraction(0), Interval.of(1), Fraction(11, 7)
_WHOLE: Span = -math.inf, math.inf

_VALUES: dict[str, Span] = {
    **dict.fromkeys(("sin", "cos", "tanh"), (Fraction(-1), Fraction(1))),
    **dict.fromkeys(("exp", "sqrt"), (_ZERO, math.inf)),
    "atan": (-_ABOVE_HALF_PI, _ABOVE_HALF_PI),
}
_RISING = ("atan", "tanh", "exp", "log", "log10", "sqrt")


def as_span(interval: Interval) -> Span:
    return interval.lower, interval.upper


def times(left: Span, right: Span) -> Span:
    return extent(((0, 1), (1, 1)), [left, right])


def needs_sign(name: str, arguments: Sequence[Span]) -> bool:
    """Whether it is undefined wherever its first argument is negative."""
    if name == "pow":
        return arguments[1][0] == arguments[1][1] and bool(arguments[1][0] % 1)
    return name in ("sqrt", *NEEDS_POSITIVE)


def enclose_open(name: str, arguments: Sequence[Span]) -> Span:
    """The values at those points where it is defined.

    >>> print(*enclose_open("log", [(Fraction(-1), Fraction(1))]))
    -inf 0
    """
    if needs_sign(name, arguments):
        arguments = [(max(arguments[0][0], _ZERO), max(arguments[0][1], _ZERO)), *arguments[1:]]
    if found := _if_bounded(name, *arguments):
        return found
    lower, upper = arguments[0]
    least, most = whole = _VALUES.get(name, _WHOLE)
    if name == "pow" and lower >= 0:
        return enclose_open("exp", [times(enclose_open("log", arguments[:1]), arguments[1])])
    if name == "abs":
        return max(lower, -upper, _ZERO), max(-lower, upper)
    if name == "xlogx":  # it rises from 1 on
        least = (_if_bounded(name, (lower, max(lower, Fraction(1)))) or whole)[0]
    if name in _RISING:
        least = (_if_bounded(name, (lower, lower)) or whole)[0]
        most = (_if_bounded(name, (upper, upper)) or whole)[1]
    return least, most


def _if_bounded(name: str, *arguments: Span) -> Span | None:
    if not any(is_open(end) for span in arguments for end in span):
        with contextlib.suppress(ZeroDivisionError):
            return as_span(enclose_function(name, [Interval.of(*span) for span in arguments]))
    return None


def holds_preimage(
    name: str, arguments: Sequence[Span], values: Span, place: int, claim: Span
) -> bool:
    """Whether the function misses ``values`` wherever the argument at a place is outside ``claim``.

    >>> holds_preimage("exp", [_WHOLE], (-math.inf, Fraction(3)), 0, (-math.inf, Fraction(2)))
    True
    """

    def misses(lower: ExtendedReal, upper: ExtendedReal) -> bool:
        if lower >= upper:
            return True
        part = [*arguments[:place], (lower, upper), *arguments[place + 1 :]]
        least, most = enclose_open(name, part)
        return most < values[0] or values[1] < least

    lower, upper = arguments[place]
    return misses(lower, claim[0]) and misses(claim[1], upper)


def _at(name: str, *arguments: Interval) -> Interval:
    return enclose_function(name, arguments)


_SLOPES: dict[str, Callable[[Interval], Interval]] = {
    "sin": lambda u: _at("cos", u),
    "cos": lambda u: -_at("sin", u),
    "tan": lambda u: _ONE + _at("tan", u) ** 2,
    "atan": lambda u: (_ONE + u**2).reciprocal(),
    "tanh": lambda u: _ONE + -(_at("tanh", u) ** 2),
    "exp": lambda u: _at("exp", u),
    "log": lambda u: u.reciprocal(),
    "log10": lambda u: (u * _at("log", Interval.of(10))).reciprocal(),
    "abs": lambda u: Interval.of(1 if u.lower >= 0 else -1, 1 if u.upper > 0 else -1),
}


def enclose_slope(name: str, arguments: Sequence[Interval], place: int) -> Span:
    """The difference quotients by an argument that varies.

    The ranges must lie within the function's domain, or its edge, and hold no pole.
    """
    if name in _SLOPES:
        return as_span(_SLOPES[name](*arguments))
    u, v = [*map(as_span, arguments), (Fraction(1, 2), Fraction(1, 2))][:2]
    if name == "xlogx":
        lower, upper = enclose_open("log", [u])
        return lower + 1, upper + 1
    if u[0] < 0 or not (u[0] or 0 < v[0] == v[1]):  # a power has gaps there, or jumps
        return _WHOLE
    if place:
        return times(enclose_open("pow", [u, v]), enclose_open("log", [u]))
    return times(v, enclose_open("pow", [u, (v[0] - 1, v[1] - 1)]))
