"""Lifting expressions: short parts stay as they are, long products and sums become chains."""

from __future__ import annotations

import math
from collections.abc import Iterable

from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.expressions.form import Factor, Sum, Term, variable
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.lifting.lifted import DEFAULT_RULE, LiftingRule, Part
from lrdecomp.lifting.partials import Link, Partials

_MAX_EXPANDED_TERMS = 2000
"""A power or a product that could have more terms is lifted, whatever the rule allows."""


class FormulaLifter:
    def __init__(self, partials: Partials, rule: LiftingRule, is_below: bool = False) -> None:
        self.partials, self.rule, self.is_below = partials, rule, is_below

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

    def variable(self, total: Sum) -> Polynomial:
        """``total`` as one lifted variable, whose range no rule changes."""
        partials = self.partials
        if total not in partials.variables:
            value = FormulaLifter(partials, DEFAULT_RULE, is_below=True).short(total)
            if not any(
                value == Polynomial.variable(v) for v in {*value.variables} - {*partials.box}
            ):
                value = partials.sum([value])
            name = partials.variables[total] = value.variables[0]
            if total in partials.enclosed:
                partials.ranges[name] &= partials.enclosed[total]
        return Polynomial.variable(partials.variables[total])

    def _term(self, term: Term) -> Polynomial:
        """It is divided last by each model and each sum, in a definition of its own."""
        links, below = [], []
        for factor in term.factors:
            if factor.variable in self.partials.quantities:
                value = {factor.variable: self._quantity(factor, term)}
                reads = value[factor.variable].variables
                links.append(Link(reads, factor.numerator.substitute(value)))
                below += [factor.denominator.substitute(value)] if factor.denominator else []
                continue
            links.append(Link((factor.variable,), factor.numerator, factor.denominator))
        for inner, exponent in term.powers:
            if exponent < 0:
                below.append(self.variable(inner) ** -exponent)
                continue
            base = self.short(inner)
            if exponent > 1 and (self._keeps_sign(inner) or not self._expands([base] * exponent)):
                base = self.partials.sum([base])
            links.append(Link(base.variables, base**exponent))
        product = self._product(links)
        for denominator in below:
            product = self.partials.quotient(product, denominator)
        return Polynomial.constant(term.coefficient) * product

    def _quantity(self, factor: Factor, term: Term) -> Polynomial:
        """A sum of states stays one only where the term is linear in it, and it has no range."""
        is_alone = len(term.factors) == 1 and not (term.powers or factor.denominator)
        total = variable(factor.variable)
        if is_alone and factor.numerator.degree <= 1 and total not in self.partials.variables:
            return self.partials.quantities[factor.variable]
        return self.variable(total)

    def _keeps_sign(self, inner: Sum) -> bool:
        """Whether its powers stay powers of one variable, which intervals bound by zero."""
        named = self.partials.quantities
        return self.is_below or (
            bool(named) and any(f.variable in named for f in factors_of(inner))
        )

    def _product(self, links: list[Link]) -> Polynomial:
        factors = [link.numerator for link in links]
        rational = any(link.denominator is not None for link in links)
        if rational or not (len(factors) <= 1 or self._expands(factors)):
            return self.partials.product(links)
        return math.prod(factors, start=ONE)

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
