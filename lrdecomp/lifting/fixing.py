"""What is left of a lifted problem once some of its original variables have values."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import UNBOUNDED, LiftedProblem


def fix(lifted: LiftedProblem, values: Mapping[str, Fraction]) -> LiftedProblem | None:
    """The problem with these values substituted, and the other variables continuous.

    Whatever becomes constant is worked out exactly and dropped, so no tolerance ever applies to
    it. None if such a constraint fails, or a range is left empty. Raises ``ZeroDivisionError``
    if such a definition is undefined.
    """
    known = {name: Polynomial.constant(value) for name, value in values.items()}
    ranges = {**lifted.ranges, **{name: Interval.of(value) for name, value in values.items()}}
    definitions = []
    for d in lifted.definitions:
        d = substituted(d, known)
        if (value := _constant(d)) is None:
            definitions.append(d)
            ranges[d.variable] &= implied_range(d, ranges)
            if ranges[d.variable].is_empty:
                return None
            continue
        allowed = ranges.pop(d.variable)
        if not allowed.lower <= value <= allowed.upper:
            return None
        known[d.variable] = Polynomial.constant(value)
    equalities = [h.substitute(known) for h in lifted.equalities]
    inequalities = [g.substitute(known) for g in lifted.inequalities]
    if any(h and not h.degree for h in equalities):
        return None
    if any(g.constant_term < 0 and not g.degree for g in inequalities):
        return None
    return dataclasses.replace(
        lifted,
        ranges=ranges,
        definitions=tuple(definitions),
        objective=tuple(term.substitute(known) for term in lifted.objective),
        equalities=tuple(h for h in equalities if h.degree),
        inequalities=tuple(g for g in inequalities if g.degree),
        domains={},
    )


def substituted(d: Definition, known: Mapping[str, Polynomial]) -> Definition:
    inputs = tuple(name for name in d.inputs if name not in known)
    if isinstance(d, Applied):
        return Applied(d.variable, inputs, d.function, (p.substitute(known) for p in d.arguments))
    below = None if d.denominator is None else d.denominator.substitute(known)
    return Definition(d.variable, inputs, d.polynomial.substitute(known), below)


def implied_range(d: Definition, ranges: Mapping[str, Interval]) -> Interval:
    """By the ranges of its inputs, which may be ``UNBOUNDED`` as it may be."""
    if not any(isinstance(ranges[name].lower, float) for name in d.inputs):
        with contextlib.suppress(ZeroDivisionError):
            return d.enclose(ranges).rounded()
    return UNBOUNDED


def _constant(d: Definition) -> Fraction | None:
    """Its value, if that is known and rational."""
    if any(part.degree for part in d.parts):
        return None
    if not isinstance(d, Applied):
        above, *below = (part.constant_term for part in d.parts)
        return above / below[0] if below else above
    if not d.is_defined({}):
        raise ZeroDivisionError
    return span.lower if (span := d.enclose({})).is_point else None
