"""``!=`` between discrete expressions, as a polynomial inequality with the same solutions.

If f takes only multiples of a step s > 0, then f ≠ 0 exactly where f² ≥ s².
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction

from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.grids import common_divisor
from lrdecomp.expressions import form
from lrdecomp.expressions.form import Factor, Sum
from lrdecomp.expressions.formula import Constraint, Formula, Unequal
from lrdecomp.expressions.rewriting import denominators_of
from lrdecomp.limits import MAX_CONSTANT_BITS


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
        step = _step(f.form, domains) or Fraction(1)
        total = form.add([form.power(f.form, Fraction(2)), form.constant(-(step**2))])
    return Constraint(Formula(total, f.variables), is_equality=False)


def _step(total: Sum, domains: Mapping[str, Domain]) -> Fraction:
    """A number of which every value is a whole multiple."""
    if any(denominators_of(total)):
        raise InputError("!= takes no quotient; multiply both sides by its denominator")
    return common_divisor(
        math.prod((_factor_step(f, domains) for f in term.factors), start=term.coefficient)
        * math.prod(_power(_step(inner, domains), k) for inner, k in term.powers)
        for term in total.terms
    )


def _factor_step(factor: Factor, domains: Mapping[str, Domain]) -> Fraction:
    name = factor.variable
    if name not in domains:
        raise InputError(
            f"!= needs discrete variables, and {brief(name)} is continuous, so there may be no "
            "optimum; make it an integer, list its values, or write <= or >="
        )
    if factor.denominator is not None:
        raise InputError(f"!= takes no quotient in {brief(name)}; multiply both sides by it")
    unit, terms = common_divisor(domains[name].values or [Fraction(1)]), factor.numerator.terms()
    return common_divisor(c * _power(unit, m[0][1] if m else 0) for m, c in terms)


def _power(step: Fraction, exponent: int) -> Fraction:
    bits = max(step.numerator, step.denominator).bit_length() - 1
    check_limit("the bits of a coefficient", bits * exponent, MAX_CONSTANT_BITS)
    return step**exponent
