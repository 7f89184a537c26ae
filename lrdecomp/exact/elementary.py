"""The elementary functions on exact intervals, by Arb's ball arithmetic, not by the C library.

An enclosure holds the values at those points of its arguments where the function is defined.
"""

from __future__ import annotations

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import FRACTION, bits_of, charge

WRITTEN = ("sin", "cos", "tan", "atan", "tanh", "exp", "log", "log10", "sqrt", "abs")
"""The functions that a formula calls by name."""

ARITIES = {"pi": 0, **dict.fromkeys(WRITTEN, 1), "xlogx": 1, "pow": 2}
"""``xlogx`` is u·log(u), which stays bounded where its second factor does not."""

NEEDS_POSITIVE = ("log", "log10", "xlogx")

_SPARE_BITS, _MOST_BITS = 80, 20_000
"""A value has this many bits more than its arguments, up to a limit."""
_LARGEST_EXPONENT = 2**14
"""A value beyond 2 to this power counts as unbounded, and one below its reciprocal as near 0."""
_EXACT_POWER_BITS = 4096

_ZERO, _ONE = Fraction(0), Fraction(1)
_UNIT = Interval(-_ONE, _ONE)
_LOCK = threading.RLock()


@contextlib.contextmanager
def precision(bits: int) -> Iterator[Any]:
    """The module ``flint``, whose one precision for the whole process is put back afterwards."""
    import flint

    with _LOCK:
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield flint
        finally:
            flint.ctx.prec = before


def enclose_function(name: str, arguments: Sequence[Interval]) -> Interval:
    """Raises ``ZeroDivisionError`` if it may be unbounded. If it is defined nowhere, this is 0.

    >>> print(enclose_function("sin", [Interval.of(0, 2)]))
    [0, 1]
    >>> print(enclose_function("pow", [Interval.of(-1, 4), Interval.of(1.5)]))
    [0, 8]
    """
    bits = max((span.bit_length for span in arguments), default=0)
    charge(40, 4 * bits, 4 * bits, FRACTION)
    return _enclosure(name, *arguments)


def is_defined(name: str, arguments: Sequence[Interval]) -> bool:
    """Whether that is certain at all these points. A pole of ``tan`` shows in its enclosure."""
    if name == "pow":
        base, exponent = arguments
        if exponent.is_point and exponent.lower.denominator == 1:
            return exponent.lower >= 0 or base.lower > 0 or base.upper < 0
        return base.lower > 0 or (base.lower == 0 and exponent.lower >= 0)
    if name in NEEDS_POSITIVE:
        return arguments[0].lower > 0
    return name != "sqrt" or arguments[0].lower >= 0


@functools.lru_cache(maxsize=4096)
def _enclosure(name: str, *arguments: Interval) -> Interval:
    if name == "pi":
        return _pi(2 * _SPARE_BITS)
    if name == "pow":
        return _power(*arguments)
    (span,) = arguments
    if name == "abs":
        return Interval(max(span.lower, -span.upper, _ZERO), span.magnitude)
    if name in ("sqrt", *NEEDS_POSITIVE):
        if span.upper < 0:  # at 0 itself a logarithm is unbounded, as its limits need
            return Interval(_ZERO, _ZERO)
        span = Interval(max(span.lower, _ZERO), span.upper)
    if name in ("sin", "cos") and span.width > 7:
        return _UNIT
    ends = _value(name, span.lower) | _value(name, span.upper)
    if name == "tan" and _quarter_turns(span) & {1, 3}:
        raise ZeroDivisionError
    if name in ("sin", "cos"):
        heights = {0: 0, 1: 1, 2: 0, 3: -1}
        for turn in _quarter_turns(span):
            ends |= Interval.of(heights[(turn + (name == "cos")) % 4])
    if name == "xlogx":
        lowest = _value("exp", -_ONE)
        ends |= ends if (lowest & span).is_empty else -lowest
    return ends & _UNIT if name in ("sin", "cos", "tanh") else ends


def _quarter_turns(span: Interval) -> set[int]:
    """Modulo 4, each k for which k·π/2 may lie in the span."""
    turns = span * _pi(2 * _SPARE_BITS + span.bit_length).reciprocal()
    first, last = math.ceil(2 * turns.lower), math.floor(2 * turns.upper)
    return {k % 4 for k in range(first, min(last, first + 3) + 1)}


def _power(base: Interval, exponent: Interval) -> Interval:
    """It is monotone in each argument. A negative base needs a whole exponent."""
    first, last = Fraction(math.ceil(exponent.lower)), Fraction(math.floor(exponent.upper))
    parts = []
    if base.upper >= 0:
        parts += _corners(Interval(max(base.lower, _ZERO), base.upper), exponent)
    if base.lower < 0 and first <= last:
        sizes = _corners(Interval(max(-base.upper, _ZERO), -base.lower), Interval(first, last))
        parts += sizes * (first < last or first % 2 == 0)
        parts += [-size for size in sizes] * (first < last or first % 2 == 1)
    return functools.reduce(Interval.__or__, parts) if parts else Interval(_ZERO, _ZERO)


def _corners(base: Interval, exponent: Interval) -> list[Interval]:
    pairs = [(a, b) for a in {base.lower, base.upper} for b in {exponent.lower, exponent.upper}]
    return [_raised(a, b) for a, b in pairs]


def _raised(a: Fraction, b: Fraction) -> Interval:
    if not a:
        return Interval.of(_ZERO ** ((b > 0) - (b < 0)))
    if b.denominator == 1 and abs(b) * bits_of(a) <= _EXACT_POWER_BITS:
        return Interval.of(a ** int(b))
    return _positive(_by_arb(lambda flint, x, y: x**y, a, b))


def _value(name: str, x: Fraction) -> Interval:
    if not x and name in NEEDS_POSITIVE:
        if name == "xlogx":
            return Interval(_ZERO, _ZERO)
        raise ZeroDivisionError
    if name == "exp" and abs(x) > _LARGEST_EXPONENT:
        x = Fraction(_LARGEST_EXPONENT if x > 0 else -_LARGEST_EXPONENT)  # it is out of range too
    formulas = {"log10": lambda _, u: u.log_base(10), "xlogx": lambda _, u: u * u.log()}
    found = _by_arb(formulas.get(name, lambda _, u: getattr(u, name)()), x)
    return _positive(found) if name in ("exp", "sqrt") else found


def _positive(span: Interval) -> Interval:
    return Interval(max(span.lower, _ZERO), span.upper)


@functools.lru_cache(maxsize=64)
def _pi(bits: int) -> Interval:
    with precision(2 * bits) as flint:
        return _interval(flint.arb.pi(), bits)


def _by_arb(function: Callable[..., Any], *numbers: Fraction) -> Interval:
    bits = min(max(map(bits_of, numbers)), _MOST_BITS) + _SPARE_BITS
    with precision(3 * bits) as flint:
        balls = (flint.arb(flint.fmpq(*number.as_integer_ratio())) for number in numbers)
        return _interval(function(flint, *balls), bits)


def _interval(ball: Any, bits: int) -> Interval:
    """On a grid far coarser than the ball, so that it does not depend on the version of Arb."""
    if not ball.is_finite():
        raise ZeroDivisionError
    ends = [tuple(map(int, end.man_exp())) for end in (ball.lower(), ball.upper())]
    size = max((top.bit_length() + shift for top, shift in ends if top), default=0)
    if size > _LARGEST_EXPONENT:
        raise ZeroDivisionError
    if size < -_LARGEST_EXPONENT:
        return Interval(-power_of_two(-_LARGEST_EXPONENT), power_of_two(-_LARGEST_EXPONENT))
    lower, upper = (top * power_of_two(shift) for top, shift in ends)
    if lower == upper:
        return Interval(lower, upper)
    unit = power_of_two(exponent_of(Interval(lower, upper).rounded(bits).magnitude) - bits)
    return Interval((round(lower / unit) - 1) * unit, (round(upper / unit) + 1) * unit)
