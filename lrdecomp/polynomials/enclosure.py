"""Exact enclosures of the range of a polynomial on a box."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.deadline import checkpoint
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.metering import TERM, charge
from lrdecomp.polynomials.sparse import Monomial, Polynomial
from lrdecomp.polynomials.univariate import polynomial_range, quotient_range

_ZERO = Interval(Fraction(0), Fraction(0))


def enclose(
    polynomial: Polynomial,
    ranges: Mapping[str, Interval],
    denominator: Polynomial | None = None,
    along: str | None = None,
) -> Interval:
    """Enclose ``polynomial / denominator`` while each variable stays in its range.

    The terms are collected as Σ (monomial in the others)·(polynomial in ``along``), and each of
    those univariate parts is enclosed tightly, so t·f(x) is tight. ``along`` defaults to a
    variable of the highest degree.

    >>> t, x = Polynomial.variable("t"), Polynomial.variable("x")
    >>> print(enclose(t * (x * x - x), {"t": Interval.of(1, 2), "x": Interval.of(0, 1)}))
    [-0.5, 0]
    """
    checkpoint()
    if denominator is not None and len(denominator.variables) > 1:
        below = enclose(denominator, ranges)
        if below.lower <= 0 <= below.upper:
            raise ZeroDivisionError
        return enclose(polynomial, ranges, along=along) * below.reciprocal()
    if denominator is not None and denominator.variables:
        along = denominator.variables[0]
    elif along is None:
        powers = (pair for monomial in polynomial.numerators for pair in monomial)
        along = max(powers, key=lambda pair: pair[1], default=("", 0))[0]
    domain = ranges.get(along, _ZERO)
    total = None
    for monomial, part in collect(polynomial, along).items():
        if denominator is None:
            term = polynomial_range(part, polynomial.denominator, domain)
        else:
            bottom = [c * polynomial.denominator for c in collect(denominator, along).get((), [0])]
            term = quotient_range([c * denominator.denominator for c in part], bottom, domain)
        for name, power in monomial:
            term *= ranges[name] ** power
        total = term if total is None else total + term
    return total or _ZERO


def collect(polynomial: Polynomial, along: str) -> dict[Monomial, list[int]]:
    """For each monomial in the other variables, its numerators by power of ``along``."""
    parts: dict[Monomial, list[int]] = {}
    for monomial, numerator in polynomial.numerators.items():
        others, degree = monomial, 0
        for position, (name, power) in enumerate(monomial):
            if name == along:
                others, degree = monomial[:position] + monomial[position + 1 :], power
        part = parts.setdefault(others, [])
        charge(1 + degree // 100, overhead=2 * TERM)
        part += [0] * (degree + 1 - len(part))
        part[degree] = numerator
    return parts
