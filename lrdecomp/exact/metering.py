"""The one budget to which the check of a certificate charges its arithmetic, before doing it.

Work is counted in units of about a nanosecond: an operation on integers of a and b bits costs the
interpreter's overhead, and a·b/1024 for their digits. That is the schoolbook price of a product,
a quotient or a greatest common divisor. A solve has no budget, so a caller that must look at its
numbers to know their price asks ``is_metered`` first.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction

from lrdecomp.errors import TooLargeError

INTEGER, TERM, FRACTION = 40, 400, 1500
"""The overhead of an operation on an entry of an array, a term of a polynomial, and a fraction."""

_DIGIT_BITS = 32
"""A shorter integer is no quicker."""


@dataclass
class Meter:
    budget: int
    spent: int = 0


_METER: ContextVar[Meter | None] = ContextVar("meter", default=None)

is_metered = _METER.get
"""True only inside ``metered``."""


@contextlib.contextmanager
def metered(budget: int) -> Iterator[Meter]:
    """Inside, the charge that passes ``budget`` raises, and so does each one after it.

    >>> with metered(10**6):
    ...     charge(1, 10**5, 10**5)
    Traceback (most recent call last):
    lrdecomp.errors.TooLargeError: checking it takes more than the 1,000,000 units of work that files of this size are allowed
    """  # noqa: E501
    token = _METER.set(meter := Meter(budget))
    try:
        yield meter
    finally:
        _METER.reset(token)


def charge(count: int, left: int = 0, right: int = 0, overhead: int = INTEGER) -> None:
    """For ``count`` operations, each on numbers of ``left`` and ``right`` bits."""
    if (meter := _METER.get()) is not None:
        digits = (left + _DIGIT_BITS) * (right + _DIGIT_BITS) // _DIGIT_BITS**2
        meter.spent += count * (overhead + digits)
        if meter.spent > meter.budget:
            raise TooLargeError(
                f"checking it takes more than the {meter.budget:,} units of work "
                "that files of this size are allowed"
            )


def charge_fractions(count: int, bits: int) -> None:
    """For ``count`` operations on fractions of at most so many bits."""
    charge(count, bits, bits, FRACTION)


def longest(integers: Iterable[int]) -> int:
    """The bits of the longest."""
    return max(map(int.bit_length, integers), default=0)


def bits_of(number: Fraction | float) -> int:
    """Of its numerator or its denominator. A float stands for an infinity, and has none."""
    if isinstance(number, float):
        return 0
    return max(number.numerator.bit_length(), number.denominator.bit_length())
