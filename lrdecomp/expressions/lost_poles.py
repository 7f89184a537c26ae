"""A pole that cancels from the form, as in 1/(1/x) or 0*(1/x), still makes a point infeasible.

It is kept as a function that nothing reads: the power −1 of what was divided by.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import Interval
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Application, Applications
from lrdecomp.expressions.form import Factor, Sum, Term
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import denominators_of, exact_quotient, factors_of

_MINUS_ONE = form.constant(Fraction(-1))
_REACH = Fraction(2**1024)
"""Beyond all doubles, and so beyond all points."""


def with_lost_poles(applied: Applications, *totals: Sum) -> dict[str, Application]:
    """All the functions of a formula that has been read.

    >>> from lrdecomp.expressions.parser import parse_expression
    >>> list(parse_expression("1/(1/x) + y/y").applied)
    ['(x^(-1))']
    """
    if applied.divisors:
        forms = [*totals, *(total for own in applied.values() for total in own.arguments)]
        sums, below = {inner for t in forms for inner in denominators_of(t)}, defaultdict(set)
        for factor in (f for total in forms for f in factors_of(total)):
            below[factor.variable].add(factor.below)
        for part in (part for divisor in applied.divisors for part in _multiplicands(divisor)):
            if isinstance(part, Factor):
                name, p = part.variable, part.numerator
                if p in below[name] or any(exact_quotient(q, p, name) for q in below[name]):
                    continue
                part = form.add([Sum((Term(Fraction(1), (part,)),))])
            if part not in sums:
                applied.apply("pow", part, _MINUS_ONE)
    return dict(applied)


def _multiplicands(divisor: Sum) -> Iterator[Sum | Factor]:
    """Those that can vanish."""
    if len(divisor.terms) > 1:
        yield divisor
        return
    for term in divisor.terms:
        yield from (Factor(f.variable, f.numerator) for f in term.factors if f.numerator.degree)
        yield from (inner for inner, exponent in term.powers if exponent > 0)


def is_lost_pole(own: Application) -> bool:
    return own.function == "pow" and own.arguments[1] == _MINUS_ONE


def without_distant_poles(formula: Formula, box: Mapping[str, Ends]) -> Formula:
    """Less the lost poles that are not in the box. To drop one can only weaken a bound."""
    applied = dict(formula.applied)
    for name, own in formula.applied.items():
        if is_lost_pole(own) and box.keys() >= set(own.variables):
            spans = {v: (box[v] & Ends(-_REACH, _REACH)).finite(v) for v in own.variables}
            with contextlib.suppress(ZeroDivisionError):
                if (own.arguments[0].enclose(spans) & Interval.of(0)).is_empty:
                    del applied[name]
    is_same = len(applied) == len(formula.applied)
    return formula if is_same else dataclasses.replace(formula, applied=applied)
