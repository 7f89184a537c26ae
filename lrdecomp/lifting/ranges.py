"""Ranges of the lifted variables: forwards along the definitions, backwards from constraints."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from lrdecomp.errors import InputError, brief
from lrdecomp.lifting.lifted import Definition, LiftedProblem
from lrdecomp.polynomials.enclosure import enclose
from lrdecomp.polynomials.interval import Interval, show
from lrdecomp.polynomials.sparse import ONE, Polynomial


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
    """Carry the constraints back along the chains: under Σ x_i ≤ 1 with x ≥ 0, no sum passes 1.

    A range is never made empty. Infeasibility is left for a certificate to show.
    """
    narrowed, defined = dict(ranges), {definition.variable for definition in definitions}
    for h in equalities:
        _impose(h, Interval.of(0), narrowed, defined)
    for g in inequalities:
        allowed = Interval(Fraction(0), max(enclose(g, narrowed).upper, Fraction(0)))
        _impose(g, allowed, narrowed, defined)
    _backwards(definitions, ranges, narrowed)
    return narrowed


def split_ranges(lifted: LiftedProblem, name: str, at: Fraction) -> list[LiftedProblem]:
    """The two problems in which a variable is at most ``at``, and at least ``at``."""
    whole = lifted.ranges.get(name)
    if whole is None or not whole.lower <= at <= whole.upper:
        raise InputError(f"split: {show(at)} is not in the range of a variable {brief(name)}")
    halves = []
    for half in (Interval(whole.lower, at), Interval(at, whole.upper)):
        ranges = {**lifted.ranges, name: half}
        _backwards(lifted.definitions, lifted.ranges, ranges)
        for definition in lifted.definitions:
            if any(ranges[v] is not lifted.ranges[v] for v in definition.inputs):
                with contextlib.suppress(ZeroDivisionError):
                    _meet(ranges, definition.variable, definition.enclose(ranges))
        halves.append(dataclasses.replace(lifted, ranges=ranges))
    return halves


def _backwards(
    definitions: Sequence[Definition], before: Mapping[str, Interval], ranges: dict[str, Interval]
) -> None:
    """Narrow the inputs of each variable whose range has changed since ``before``."""
    defined = {definition.variable for definition in definitions}
    for definition in reversed(definitions):
        name = definition.variable
        if ranges[name] is not before[name] and definition.denominator is None:
            _impose(definition.polynomial, ranges[name], ranges, defined)


def _impose(
    polynomial: Polynomial, target: Interval, ranges: dict[str, Interval], defined: set[str]
) -> None:
    """From a·v + b in ``target``, narrow each defined variable v whose a keeps one sign."""
    for name in polynomial.variables:
        if name in defined:
            b = polynomial.substitute({name: Polynomial({})})
            a = (polynomial - b).substitute({name: ONE})
            if a * Polynomial.variable(name) + b == polynomial:
                slope = enclose(a, ranges)
                if slope.lower > 0 or slope.upper < 0:
                    _meet(ranges, name, (target + -enclose(b, ranges)) * slope.reciprocal())


def _meet(ranges: dict[str, Interval], name: str, implied: Interval) -> None:
    both = ranges[name] & implied.rounded()
    if not both.is_empty and both != ranges[name]:
        ranges[name] = both
