"""What is left of a lifted problem once some of its original variables have values."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.exact.facts import Definition
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.lifting.lifted import LiftedProblem


def fix(lifted: LiftedProblem, values: Mapping[str, Fraction]) -> LiftedProblem | None:
    """The problem with these values substituted, and the other variables continuous.

    Whatever becomes constant is worked out exactly and dropped, so no tolerance ever applies to
    it. None if such a constraint fails, or a range is left empty.
    """
    known = {name: Polynomial.constant(value) for name, value in values.items()}
    ranges = {**lifted.ranges, **{name: Interval.of(value) for name, value in values.items()}}
    definitions = []
    for d in lifted.definitions:
        above = d.polynomial.substitute(known)
        below = None if d.denominator is None else d.denominator.substitute(known)
        if above.degree or (below is not None and below.degree):
            inputs = tuple(name for name in d.inputs if name not in known)
            definitions.append(Definition(d.variable, inputs, above, below))
            ranges[d.variable] &= definitions[-1].enclose(ranges).rounded()
            if ranges[d.variable].is_empty:
                return None
            continue
        value = above.constant_term / (ONE if below is None else below).constant_term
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
