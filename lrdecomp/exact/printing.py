"""Exact numbers and polynomials as text, for people."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from lrdecomp.exact.integers import exponent_of, power_of_two


def show(number: Fraction, digits: int = 6) -> str:
    """Print like a float, beyond the range of a double too.

    >>> show(Fraction(1, 3)), show(Fraction(10) ** 400)
    ('0.333333', '1e+400')
    """
    exponent = exponent_of(number)
    if abs(exponent) < 1000:
        return f"{float(number):.{digits}g}"
    context = Context(prec=20, Emax=MAX_EMAX, Emin=MIN_EMIN)
    mantissa = Decimal(float(number / power_of_two(exponent)))
    value = context.multiply(mantissa, context.power(2, exponent))
    context.prec = digits
    return f"{context.normalize(value):g}"


def polynomial_text(
    terms: Iterable[tuple[Sequence[tuple[str, int]], Fraction]],
    show_number: Callable[[Fraction], str] = show,
) -> str:
    text = ""
    for monomial, coefficient in sorted(terms):
        factors = [name if power == 1 else f"{name}^{power}" for name, power in monomial]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, show_number(abs(coefficient)))
        sign = (" - " if text else "-") if coefficient < 0 else (" + " if text else "")
        text += sign + "*".join(factors)
    return text or "0"


def abridged(parts: Sequence[Any], text: Callable[[Any], str] = str, most: int = 12) -> list[str]:
    """A longer list is printed with a gap."""
    if len(parts) <= most:
        return [*map(text, parts)]
    return [*map(text, parts[: most - 2]), "...", text(parts[-1])]
