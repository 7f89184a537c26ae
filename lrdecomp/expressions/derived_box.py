"""The box of a problem that states none, from the bounds among its constraints."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Sequence
from fractions import Fraction

from lrdecomp.exact.enclosure import collect, quotient_range
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.implied_box import implied_box
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.open_ranges import ends_of_span, inequalities
from lrdecomp.expressions.form import Factor, add
from lrdecomp.expressions.formula import Constraint
from lrdecomp.expressions.rewriting import multiplied_out

DEFAULT_RANGE = Interval.of(-1, 1)


def beyond_default(constraints: Sequence[Constraint]) -> str | None:
    """A variable that a constraint on it alone bounds at a point outside [−1, 1].

    >>> from lrdecomp.expressions.parser import parse_constraints
    >>> [beyond_default(parse_constraints(c)) for c in ("x <= 10", "x >= 0", "x + y <= 10")]
    ['x', None, None]
    """
    factors = filter(None, map(_only_factor, constraints))
    return next((f.variable for f in factors if _has_outer_root(_coefficients(f))), None)


def derive_ends(names: Sequence[str], constraints: Sequence[Constraint]) -> dict[str, Ends]:
    """Ends that hold every feasible point. Those that one constraint at a time does not give are
    left open, for presolve to prove."""
    numbers, sides = {name: i for i, name in enumerate(names)}, []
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
    constant, slope = _coefficients(factor)
    root = Fraction(-constant, slope)
    if abs(root) > sys.float_info.max or (ends & Ends(root, root)).is_empty:
        return ends
    return Ends(
        root if is_equality or slope > 0 else ends.lower,
        root if is_equality or slope < 0 else ends.upper,
    )
