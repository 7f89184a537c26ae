"""The box of a problem that states none, from the bounds among its constraints."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lrdecomp.errors import InputError
from lrdecomp.exact.enclosure import collect, quotient_range
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.implied_box import implied_box
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.open_ranges import ends_of_span, inequalities
from lrdecomp.expressions.constant_ends import END_BITS, constant_spans, span_of
from lrdecomp.expressions.form import Factor, Sum, Term, add, constant, negate
from lrdecomp.expressions.formula import Constraint, Formula
from lrdecomp.expressions.rewriting import factors_of, multiplied_out

DEFAULT_RANGE = Interval.of(-1, 1)

_SAMPLES = (1 + 2**-20, 1.25, 1.5, *(2.0**k for k in (*range(1, 9), 12, 16, 24, 40)))
_OVERFLOWS = 16
"""From here on, a function with no value in doubles may only be large, as exp(x^3) is."""


def beyond_default(constraints: Sequence[Constraint]) -> str | None:
    """A variable that a constraint on it alone bounds at a point outside [−1, 1].

    >>> from lrdecomp.expressions.parser import parse_constraints
    >>> [beyond_default(parse_constraints(c)) for c in ("x <= 10", "x >= 0", "x + y <= 10")]
    ['x', None, None]
    """
    for constraint in constraints:
        if _reads_functions(f := constraint.formula):
            if len(f.variables) == 1 and any(_changes_beyond(f, end) for end in (-1, 1)):
                return f.variables[0]
        elif (factor := _only_factor(constraint)) and _has_outer_root(_coefficients(factor)):
            return factor.variable
    return None


def _reads_functions(f: Formula) -> bool:
    return bool(f.applied) and any(own.variable in f.applied for own in factors_of(f.form))


def _changes_beyond(f: Formula, end: int) -> bool:
    """Whether samples show two signs there, or the end of its domain. No bound rests on this."""
    signs = set()
    for x in _SAMPLES:
        try:
            signs.add(np.sign(f.linearise({f.variables[0]: end * x})[0]))
        except InputError:
            signs.add(None)
        if len(signs) > 1:
            return x < _OVERFLOWS or None not in signs
    return False


def _without_functions(constraint: Constraint) -> list[Constraint]:
    """What it implies, if only its constant terms have functions, as x ≤ 2π does."""
    if not _reads_functions(f := constraint.formula):
        return [constraint]
    spans, plain, fixed = constant_spans(f), list[Term](), list[Term]()
    for term in f.form.terms:
        is_fixed = all(own.variable in spans for own in factors_of(Sum((term,))))
        (fixed if is_fixed else plain).append(term)
    rest = Formula(Sum(tuple(plain)), f.variables, applied=f.applied)
    try:
        span = span_of(Sum(tuple(fixed)), spans).rounded(END_BITS)
    except ZeroDivisionError:
        return []
    sides = [add([rest.form, constant(span.upper)]), negate(add([rest.form, constant(span.lower)]))]
    kept = [] if _reads_functions(rest) else sides[: 1 + constraint.is_equality]
    return [Constraint(Formula(side, f.variables), False) for side in kept]


def derive_ends(names: Sequence[str], constraints: Sequence[Constraint]) -> dict[str, Ends]:
    """Ends that hold every feasible point. Those that one constraint at a time does not give are
    left open, for presolve to prove."""
    numbers, sides = {name: i for i, name in enumerate(names)}, []
    constraints = [plain for own in constraints for plain in _without_functions(own)]
    for constraint in constraints:
        if (g := multiplied_out(constraint.formula.form)) is not None:
            sides += inequalities(g, constraint.is_equality, numbers)
    found = dict(zip(names, map(ends_of_span, implied_box(len(names), sides)), strict=True))
    for constraint in constraints:  # those ends are doubles; a plain bound gives an exact one
        if (factor := _only_factor(constraint)) and factor.denominator is None:
            found[factor.variable] = _cut(found[factor.variable], factor, constraint.is_equality)
    return found


def _only_factor(constraint: Constraint) -> Factor | None:
    """The constraint's function, if it is in one variable."""
    terms = add([constraint.formula.form]).terms
    alone = len(terms) == 1 and len(terms[0].factors) == 1 and not terms[0].powers
    return terms[0].factors[0] if alone else None


def _coefficients(factor: Factor) -> list[int]:
    """Of the numerator, up to a positive multiple, lowest degree first."""
    return list(collect(factor.numerator, factor.variable).get((), []))


def _has_outer_root(coefficients: list[int]) -> bool:
    """Once the roots ±1 are divided out, such a root x is a root 1/x of the reversed polynomial."""
    reverse = coefficients[::-1]
    for _ in range(2):
        while len(reverse) > 1 and not sum(reverse):
            reverse = list(itertools.accumulate(reverse))[:-1]
        reverse = [-c if j % 2 else c for j, c in enumerate(reverse)]
    if len(reverse) <= 1:
        return False
    try:
        quotient_range([1], reverse, DEFAULT_RANGE)
    except ZeroDivisionError:
        return True
    return False


def _cut(ends: Ends, factor: Factor, is_equality: bool) -> Ends:
    if factor.numerator.degree != 1:
        return ends
    intercept, slope = _coefficients(factor)
    root = Fraction(-intercept, slope)
    if abs(root) > sys.float_info.max or (ends & Ends(root, root)).is_empty:
        return ends
    return Ends(
        root if is_equality or slope > 0 else ends.lower,
        root if is_equality or slope < 0 else ends.upper,
    )
