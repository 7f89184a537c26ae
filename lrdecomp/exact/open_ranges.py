"""Interval arithmetic on polynomials in numbered variables, whose ranges may have open ends."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.metering import bits_of, charge, charge_fractions, is_metered
from lrdecomp.exact.sparse import Polynomial

NumberedMonomial = tuple[tuple[int, int], ...]
"""Pairs (variable, power), with variables counted from 0."""
NumberedPolynomial = Mapping[NumberedMonomial, Fraction]
ExtendedReal = Fraction | float
"""It is a float only when infinite."""
Span = tuple[ExtendedReal, ExtendedReal]


def span_of(ends: Ends) -> Span:
    lower, upper = ends
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def ends_of_span(span: Span) -> Ends:
    return Ends(*(None if is_open(end) else Fraction(end) for end in span))


def inequalities(
    polynomial: Polynomial, is_equality: bool, numbers: Mapping[str, int]
) -> list[NumberedPolynomial]:
    """The one or two g such that g ≥ 0 says that the polynomial is ≥ 0, or = 0."""
    g = {tuple(sorted((numbers[v], k) for v, k in m)): c for m, c in polynomial.terms()}
    return [g, {m: -c for m, c in g.items()}] if is_equality else [g]


def variables_of(g: NumberedPolynomial) -> list[int]:
    return sorted({i for monomial in g for i, _ in monomial})


def largest(g: NumberedPolynomial, box: Sequence[Span]) -> ExtendedReal:
    """An upper bound of g on the box, term by term."""
    if is_metered():
        charge_terms(g, box, passes=2)
    peaks = [peak_of(monomial, c, box) for monomial, c in g.items()]
    return math.inf if any(map(is_open, peaks)) else sum(peaks, Fraction(0))


def extent(monomial: NumberedMonomial, box: Sequence[Span]) -> Span:
    """The range of a monomial."""
    total = None
    for i, power in monomial:
        lower, upper = box[i]
        if power > 1:
            values = [lower**power, upper**power, *[Fraction(0)] * (lower < 0 < upper)]
            lower, upper = min(values), max(values)
        if total is None:
            total = lower, upper
        elif not (_is_negative(lower) or _is_negative(total[0])):
            total = _times(total[0], lower), _times(total[1], upper)
        else:
            corners = [_times(a, b) for a in total for b in (lower, upper)]
            total = min(corners), max(corners)
    return total or (Fraction(1), Fraction(1))


def charge_terms(g: NumberedPolynomial, box: Sequence[Span], passes: int) -> None:
    """For each term's value at a corner of the box. Their sum can be as long as all together."""
    bits = [
        bits_of(c) + sum(power * max(map(bits_of, box[i])) for i, power in monomial)
        for monomial, c in g.items()
    ]
    charge_fractions(passes * (len(g) + sum(map(len, g))), max(bits, default=0))
    charge(len(g), sum(bits), max(bits, default=0))


def peak_of(monomial: NumberedMonomial, coefficient: Fraction, box: Sequence[Span]) -> ExtendedReal:
    return _times(coefficient, extent(monomial, box)[not _is_negative(coefficient)])


def _is_negative(end: ExtendedReal) -> bool:
    """Comparing fractions is slow."""
    return (end if isinstance(end, float) else end.numerator) < 0


def is_open(end: ExtendedReal) -> bool:
    return isinstance(end, float)


def _times(a: ExtendedReal, b: ExtendedReal) -> ExtendedReal:
    if is_open(a) or is_open(b):
        return Fraction(0) if not (a and b) else math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b
