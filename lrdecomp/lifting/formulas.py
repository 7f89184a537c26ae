"""Lifting expressions: short parts stay as they are, long products and sums become chains."""

from __future__ import annotations

import math
from collections.abc import Iterable

from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum, Term
from lrdecomp.lifting.lifted import LiftingRule, Part
from lrdecomp.lifting.partials import Link, Partials

_MAX_EXPANDED_TERMS = 2000
"""A power or a product that could have more terms is lifted, whatever the rule allows."""


class FormulaLifter:
    def __init__(self, partials: Partials, rule: LiftingRule, place: str) -> None:
        self.partials, self.rule, self.place = partials, rule, place

    def parts(self, total: Sum) -> list[Polynomial]:
        """Polynomials in a few variables each, which add up to ``total``."""
        return [self._term(term) for term in total.terms]

    def short(self, total: Sum) -> Polynomial:
        """``total`` as one polynomial in a few variables."""
        parts = self.parts(total)
        if len(parts) <= 1 or self._keeps((None, _span(parts))):
            return Polynomial.sum(parts)
        chained = self.partials.sum([part for part in parts if part.degree])
        return Polynomial.sum([chained, *(part for part in parts if not part.degree)])

    def _term(self, term: Term) -> Polynomial:
        links = []
        for factor in term.factors:
            if factor.denominator is not None:
                self.partials.check_denominator(factor.denominator, factor.variable, self.place)
            links.append(Link((factor.variable,), factor.numerator, factor.denominator))
        for inner, exponent in term.powers:
            base = self.short(inner)
            if exponent > 1 and not self._expands([base] * exponent):
                base = self.partials.sum([base])
            links.append(Link(base.variables, base**exponent))
        factors, weight = [link.numerator for link in links], Polynomial.constant(term.coefficient)
        rational = any(link.denominator is not None for link in links)
        if rational or not (len(factors) <= 1 or self._expands(factors)):
            return weight * self.partials.product(links)
        return math.prod(factors, start=weight)

    def _keeps(self, part: Part) -> bool:
        self.partials.weighed.add(part)
        return self.rule.keeps(part)

    def _expands(self, factors: list[Polynomial]) -> bool:
        degree, span = sum(factor.degree for factor in factors), _span(factors)
        if not self._keeps((degree, span)):
            return False
        terms = math.prod(len(factor.numerators) for factor in factors)
        return min(terms, math.comb(span + degree, degree)) <= _MAX_EXPANDED_TERMS


def _span(polynomials: Iterable[Polynomial]) -> int:
    return len({name for polynomial in polynomials for name in polynomial.variables})
