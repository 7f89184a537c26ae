"""Numbers, labels and tables for display. Users' text is always escaped."""

from __future__ import annotations

import html
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

_INDEXED = re.compile(r"([A-Za-z])([0-9]+)(?:_([0-9]+))?")
_ROUNDINGS = {-1: ROUND_FLOOR, 0: ROUND_HALF_EVEN, 1: ROUND_CEILING}
_WHOLE_DIGITS = 21
"""Up to so many digits before the point are all written. That covers integers of 64 bits."""


def show_number(number: float | Fraction, digits: int | None = None, side: int = 0) -> str:
    """To ``digits`` significant digits; by default, to all that tell one double from another.

    An ``int`` is exact, and no other number is cut before its point unless it takes an exponent.
    ``side`` is −1 for a lower bound, which is rounded down, and 1 for an upper bound.

    >>> show_number(1234567.25, 4), show_number(2**70, 4), show_number(-2.44140625e-5, 3)
    ('1234567', '1180591620717411303424', '-2.44e-05')
    >>> show_number(2 / 3, 3, side=-1), show_number(0.1, 3, side=1), show_number(2.0)
    ('0.666', '0.1', '2.0')
    """
    if isinstance(number, int):
        return str(number)
    if isinstance(number, float) and not math.isfinite(number):
        return str(float(number))
    is_cut = digits is not None and digits < sys.float_info.dig and not side
    value = Decimal(number) if is_cut and isinstance(number, float) else _decimal(number, side)
    whole = value.adjusted() + 1
    kept = max(digits or 17, whole if whole <= _WHOLE_DIGITS else 0)
    value = Context(kept, _ROUNDINGS[side]).normalize(value) if value else Decimal(0)
    if -4 <= value.adjusted() < _WHOLE_DIGITS:
        return f"{value:f}" + ".0" * (digits is None and value == int(value))
    return _with_exponent(f"{value:e}")


def show_gap(gap: float) -> str:
    """A gap or a violation to two digits, rounded up.

    >>> show_gap(1.01e-7), show_gap(0.0)
    ('1.1e-07', '0.0e+00')
    """
    if not gap or not math.isfinite(gap):
        return f"{gap:.1e}"
    return _with_exponent(f"{Context(2, ROUND_CEILING).plus(_decimal(gap, 1)):.1e}")


def _decimal(number: float | Fraction, side: int) -> Decimal:
    """A double stands for its shortest decimal, so that 0.1 is not rounded up to 0.101.

    No shorter decimal lies between the two, so a bound on one is a bound on the other.
    """
    size = max(number, -number)
    is_double = size <= sys.float_info.max and float(number) == number
    if is_double and not 2**53 <= size < 10**_WHOLE_DIGITS:
        return Decimal(repr(float(number)))
    return Context(2 * _WHOLE_DIGITS, _ROUNDINGS[side]).divide(*number.as_integer_ratio())


def _with_exponent(text: str) -> str:
    """Of two digits at least, as a float's."""
    mantissa, exponent = text.split("e")
    return f"{mantissa}e{int(exponent):+03}"


def label_parts(label: object) -> tuple[str, str | None]:
    """A label as a symbol and its subscript; or as plain text and None.

    >>> label_parts("t2_4"), label_parts("x3"), label_parts("<b>")
    (('t', '2,4'), ('x', '3'), ('<b>', None))
    """
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))
    if match := _INDEXED.fullmatch(text):
        return match[1], ",".join(filter(None, match.groups()[1:]))
    return text, None


def html_label(label: object) -> str:
    symbol, subscript = label_parts(label)
    return html.escape(symbol) if subscript is None else f"<i>{symbol}</i><sub>{subscript}</sub>"


def html_table(caption: str, rows: Iterable[Sequence[str]], heading: Sequence[str] = ()) -> str:
    """A table for notebooks. The cells are HTML; the caption and the heading are text."""
    left = ' style="text-align:left"'
    lines = ["".join(f"<th{left}>{html.escape(name)}</th>" for name in heading)] if heading else []
    lines += ["".join(f"<td{left}>{cell}</td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    # The classes keep MathJax from reading a label such as $x as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption{left}>{html.escape(caption)}</caption>{body}</table>"
    )
