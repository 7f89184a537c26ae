"""``!=`` between discrete expressions, as a polynomial inequality with the same solutions.

If f takes only multiples of a step s > 0, then f ≠ 0 exactly where f² ≥ s².
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.grids import common_divisor
from lrdecomp.expressions import form
from lrdecomp.expressions.form import Factor, Sum
from lrdecomp.expressions.formula import Constraint, Unequal
from lrdecomp.expressions.lost_poles import is_lost_pole
from lrdecomp.expressions.rewriting import denominators_of
from lrdecomp.limits import MAX_CONSTANT_BITS

_ONE = Fraction(1)


def as_inequality(unequal: Unequal, domains: Mapping[str, Domain]) -> Constraint:
    """The constraint that says the same on these domains.

    >>> from lrdecomp.expressions.parser import parse_constraints
    >>> print(as_inequality(*parse_constraints("k != 0"), {"k": Domain.of([0, 0.5, 2])}))
    (-0.25 + k^2) >= 0
    """
    f = unequal.formula
    with at(brief(str(unequal))):
        if f.calls:
            raise InputError("!= takes no model; write <= or >=")
        units = {
            v: common_divisor(domains[v].values or [_ONE]) for v in f.variables if v in domains
        }
        for name, own in f.applied.items():
            if own.function == "abs":
                units[name] = _step(own.arguments[0], units)
            elif not is_lost_pole(own):
                raise InputError(f"!= takes no function but abs, got {brief(name)}; write <= or >=")
        step = _step(f.form, units) or _ONE
        total = form.add([form.power(f.form, Fraction(2)), form.constant(-(step**2))])
    return Constraint(replace(f, form=total), is_equality=False)


def _step(total: Sum, units: Mapping[str, Fraction]) -> Fraction:
    """A number of which every value is a whole multiple. ``units`` has one for each name."""
    if any(denominators_of(total)):
        raise InputError("!= takes no quotient; multiply both sides by its denominator")
    return common_divisor(
        math.prod((_factor_step(f, units) for f in term.factors), start=term.coefficient)
        * math.prod(_power(_step(inner, units), k) for inner, k in term.powers)
        for term in total.terms
    )


def _factor_step(factor: Factor, units: Mapping[str, Fraction]) -> Fraction:
    name = factor.variable
    if name not in units:
        raise InputError(
            f"!= needs discrete variables, and {brief(name)} is continuous, so there may be no "
            "optimum; make it an integer, list its values, or write <= or >="
        )
    if factor.denominator is not None:
        raise InputError(f"!= takes no quotient in {brief(name)}; multiply both sides by it")
    unit, terms = units[name], factor.numerator.terms()
    return common_divisor(c * _power(unit, m[0][1] if m else 0) for m, c in terms)


def _power(step: Fraction, exponent: int) -> Fraction:
    bits = max(step.numerator, step.denominator).bit_length() - 1
    check_limit("the bits of a coefficient", bits * exponent, MAX_CONSTANT_BITS)
    return step**exponent
