"""Ranges of the lifted variables: forwards along the definitions, backwards from constraints."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from lrdecomp.lifting.lifted import Definition
from lrdecomp.polynomials.enclosure import enclose
from lrdecomp.polynomials.interval import Interval
from lrdecomp.polynomials.sparse import Polynomial


def propagate(
    box: Mapping[str, Interval], definitions: Iterable[Definition], bits: int = 52
) -> dict[str, Interval]:
    """Extend ``box`` to every defined variable, rounding outwards to ``bits`` at each step."""
    ranges = dict(box)
    for definition in definitions:
        ranges[definition.variable] = definition.enclose(ranges).rounded(bits)
    return ranges


def constants_of(ranges: Mapping[str, Interval]) -> dict[str, Polynomial]:
    """The variables whose range is a point, with their values."""
    return {name: Polynomial.constant(r.lower) for name, r in ranges.items() if r.is_point}


def narrow(
    ranges: Mapping[str, Interval],
    definitions: Sequence[Definition],
    equalities: Iterable[Polynomial],
    inequalities: Iterable[Polynomial],
) -> dict[str, Interval]:
    """Carry the constraints back along sums: under Σ x_i ≤ 1 with x ≥ 0, no partial sum passes 1.

    A range is never made empty. Infeasibility is left for a certificate to show.
    """
    narrowed, defined = dict(ranges), {definition.variable for definition in definitions}

    def impose(polynomial: Polynomial, target: Interval) -> None:
        for monomial, coefficient in polynomial.terms():
            if len(monomial) == 1 and monomial[0][1] == 1 and (name := monomial[0][0]) in defined:
                rest = polynomial - Polynomial.from_terms([(monomial, coefficient)])
                implied = (target + -enclose(rest, narrowed)) * Interval.of(1 / coefficient)
                if not (both := narrowed[name] & implied.rounded()).is_empty:
                    narrowed[name] = both

    for h in equalities:
        impose(h, Interval.of(0))
    for g in inequalities:
        impose(g, Interval(Fraction(0), max(enclose(g, narrowed).upper, Fraction(0))))
    for definition in reversed(definitions):
        name = definition.variable
        if narrowed[name] is not ranges[name] and definition.denominator is None:
            impose(definition.polynomial, narrowed[name])
    return narrowed
