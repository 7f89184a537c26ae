"""Exact enclosures of the range of a polynomial, or of a quotient of two, on a box."""

from __future__ import annotations

import functools
import heapq
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from operator import add

from lrdecomp.deadline import checkpoint
from lrdecomp.errors import check_limit
from lrdecomp.exact.integers import exponent_of, over_one_denominator
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.metering import (
    FRACTION,
    INTEGER,
    TERM,
    bits_of,
    charge,
    charge_fractions,
    is_metered,
    longest,
)
from lrdecomp.exact.sparse import Monomial, Polynomial
from lrdecomp.limits import MAX_POWER_BITS

_ZERO = Interval(Fraction(0), Fraction(0))

_TOLERANCE = 2.0**-46
"""Relative slack of an enclosure: a product of a million factors still loses under 1e-7."""

_MAX_BISECTIONS = 400
"""Ends the refinement at a very flat extremum, where the enclosure is then a little wider."""

_BISECTIONS_PER_BIT = 8
"""More for each doubling of a wide domain, since it takes a bisection to undo."""

_FLOAT_BITS = 900
"""Quotients below 2 to this power are far from overflowing a float."""

_Segment = tuple[list[int], list[int]]
"""The Bernstein coefficients of a numerator and of a positive denominator on one subinterval."""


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


def polynomial_range(numerators: Sequence[int], denominator: int, domain: Interval) -> Interval:
    """Enclose Σ_j numerators[j]·x^j / denominator on ``domain``. Exact up to degree 2.

    >>> print(polynomial_range([0, -1, 1], 1, Interval.of(-1, 1)))
    [-0.25, 2]
    """
    _check_power(len(numerators) - 1, domain)
    if domain.is_point:
        value = _value(numerators, denominator, domain.lower)
        return Interval(value, value)
    if len(numerators) > 3:
        return _high_range(tuple(numerators), denominator, domain)
    points = [domain.lower, domain.upper]
    if len(numerators) == 3 and numerators[2]:
        vertex = Fraction(-numerators[1], 2 * numerators[2])
        if domain.lower < vertex < domain.upper:
            points.append(vertex)
    values = [_value(numerators, denominator, point) for point in points]
    return Interval(min(values), max(values))


@functools.lru_cache(maxsize=256)
def _high_range(numerators: tuple[int, ...], denominator: int, domain: Interval) -> Interval:
    """A long sum often repeats one polynomial on one range."""
    return quotient_range(numerators, [denominator], domain)


def quotient_range(top: Sequence[int], bottom: Sequence[int], domain: Interval) -> Interval:
    """Enclose top(x) / bottom(x) on ``domain``.

    Where the Bernstein coefficients of the denominator are positive, the quotient lies between
    the quotients of the coefficients; bisection makes that tight. Raises ``ZeroDivisionError``
    if the denominator cannot be told from zero somewhere on the domain.
    """
    degree = max(len(top), len(bottom)) - 1
    _check_power(degree, domain)
    p, q = (bernstein_form(c, degree, domain) for c in (top, bottom))
    if q[0] < 0:
        p, q = [-c for c in p], [-c for c in q]
    # The search steers by floats, so bring the quotient near 1 first.
    shift = max(c.bit_length() for c in p) - max(c.bit_length() for c in q)
    up, down = max(-shift, 0), max(shift, 0)
    bisections = _MAX_BISECTIONS + _BISECTIONS_PER_BIT * max(exponent_of(domain.width), 0)
    if is_metered():  # for that divisor, and for the fractions at the end
        charge_fractions(4, longest(p + q))
    common = math.gcd(*p, *q)  # most of their length, if the ends of the domain are long
    whole = [c // common << up for c in p], [c // common << down for c in q]
    segments = _positive_segments(whole, bisections)
    # Where the denominator is least, the quotient can still be huge. No bisection makes it larger.
    largest = max(
        a.bit_length() - b.bit_length() for p, q in segments for a, b in zip(p, q, strict=True)
    )
    if largest > _FLOAT_BITS:
        segments = [(p, [c << largest - _FLOAT_BITS for c in q]) for p, q in segments]
        down += largest - _FLOAT_BITS
    negated = [([-c for c in p], q) for p, q in segments]
    scale = Fraction(1 << down, 1 << up)
    return Interval(_minimum(segments, bisections) * scale, -_minimum(negated, bisections) * scale)


def bernstein_form(coefficients: Sequence[int], degree: int, domain: Interval) -> list[int]:
    """Bernstein coefficients on ``domain``, times degree! and the ends' denominator^degree."""
    if is_metered():
        ends = domain.bit_length
        bits = longest(coefficients) + degree * ends
        charge((degree + 1) ** 2, bits, ends // 2, 2 * INTEGER)
        charge_fractions(4, ends)
        charge(degree + 1, bits, degree * ends // 2, FRACTION)
    (start, length), common = over_one_denominator((domain.lower, domain.width))
    c = [coefficient * common ** (degree - j) for j, coefficient in enumerate(coefficients)]
    c += [0] * (degree + 1 - len(c))
    for i in range(degree):  # Taylor shift by Horner's rule
        for j in range(degree - 1, i - 1, -1):
            c[j] += start * c[j + 1]
    c = [c[j] * length**j * math.factorial(j) * math.factorial(degree - j) for j in range(len(c))]
    for i in range(degree):  # b_k = Σ_j C(k, j) c_j
        c[i + 1 :] = map(add, c[i + 1 :], c[i:])
    return c


def bisect(coefficients: list[int]) -> tuple[list[int], list[int]]:
    """De Casteljau's rule: the Bernstein coefficients on each half, times 2^degree."""
    if coefficients.count(coefficients[0]) == len(coefficients):  # as most denominators are
        halved = [coefficients[0] << len(coefficients) - 1] * len(coefficients)
        return halved, halved
    if is_metered():
        charge(len(coefficients) * (len(coefficients) + 40) // 2, longest(coefficients))
    left, right = [], []
    for shift in range(len(coefficients) - 1, -1, -1):
        left.append(coefficients[0] << shift)
        right.append(coefficients[-1] << shift)
        coefficients = list(map(add, coefficients, coefficients[1:]))
    return left, right[::-1]


def _check_power(degree: int, domain: Interval) -> None:
    """Nested powers multiply the length of a range's ends, and the work grows with its square."""
    if degree > 2:
        what = f"the bits of a range to the power {degree}"
        check_limit(what, degree * domain.bit_length, MAX_POWER_BITS)


def _value(numerators: Sequence[int], denominator: int, x: Fraction) -> Fraction:
    if is_metered():
        bits = longest([denominator, *numerators]) + (len(numerators) - 1) * bits_of(x)
        charge(2 * len(numerators), bits, bits_of(x))
        charge_fractions(2, bits)
    top, bottom = x.numerator, x.denominator
    total, scale = numerators[-1], 1
    for numerator in numerators[-2::-1]:
        scale *= bottom
        total = total * top + numerator * scale
    return Fraction(total, denominator * scale)


def _halves(segment: _Segment) -> list[_Segment]:
    return list(zip(bisect(segment[0]), bisect(segment[1]), strict=True))


def _positive_segments(whole: _Segment, bisections: int) -> list[_Segment]:
    done, pending = [], [whole]
    for count in range(2 * bisections):
        segment = pending.pop()
        if segment[1][0] <= 0 or segment[1][-1] <= 0:
            break
        # A denominator of even size steers the search better; in the end any positive one will do.
        if min(segment[1]) << 200 > (max(segment[1]) if count < _MAX_BISECTIONS else 0):
            done.append(segment)
        else:
            pending += _halves(segment)
        if not pending:
            return done
    raise ZeroDivisionError


def _minimum(segments: list[_Segment], bisections: int) -> Fraction:
    heap: list[tuple[float, _Segment]] = []
    attained, size = math.inf, 0.0
    for left in range(bisections, -1, -1):
        for segment in segments:
            ratios = [p / q for p, q in zip(*segment, strict=True)]
            attained = min(attained, ratios[0], ratios[-1])
            size = max(size, abs(ratios[0]), abs(ratios[-1]))
            heapq.heappush(heap, (min(ratios), segment))
        slack = _TOLERANCE * max(abs(attained), _TOLERANCE * size)
        if attained - heap[0][0] <= slack or not left:
            break
        charge(len(heap[0][1][0]) + 10, overhead=TERM)
        segments = _halves(heapq.heappop(heap)[1])
    # Division rounds monotonically, so the exact minimum is among the ties for the least float.
    ties = [segment for key, segment in heap if key == heap[0][0]]
    if is_metered():
        for p, q in ties:
            charge_fractions(len(p), longest(p + q))
    return min(Fraction(p, q) for segment in ties for p, q in zip(*segment, strict=True))
