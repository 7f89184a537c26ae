"""Exact rewritings of an expression: multiplied out, with its parts named, or substituted into."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from lrdecomp.exact.enclosure import collect
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.expressions import form
from lrdecomp.expressions.form import Factor, Sum, Term

_MAX_PRODUCT_TERMS = 5000
"""A longer product is not multiplied out."""


def multiplied_out(total: Sum) -> Polynomial | None:
    """None for a quotient, or for a product that is too long."""
    parts = []
    for term in total.terms:
        multiplicands = [f.numerator if f.denominator is None else None for f in term.factors]
        for inner, exponent in term.powers:
            multiplicands += [multiplied_out(inner)] * exponent if exponent > 0 else [None]
        product = Polynomial.constant(term.coefficient)
        for multiplicand in multiplicands:
            if multiplicand is None or (
                product.degree
                and len(product.numerators) * len(multiplicand.numerators) > _MAX_PRODUCT_TERMS
            ):
                return None
            product *= multiplicand
        parts.append(product)
    return Polynomial.sum(parts)


def exact_quotient(p: Polynomial, u: Polynomial, name: str) -> Polynomial | None:
    """Of two polynomials in one variable, if nothing remains."""
    leading, terms = Fraction(collect(u, name)[()][-1], u.denominator), []
    while p and p.degree >= u.degree:
        top = Fraction(collect(p, name)[()][-1], p.denominator) / leading
        terms.append(Polynomial.constant(top) * Polynomial.variable(name) ** (p.degree - u.degree))
        p -= terms[-1] * u
    return None if p else Polynomial.sum(terms)


def with_parts_named(
    total: Sum, name: Callable[[Polynomial, Polynomial], Polynomial]
) -> Polynomial:
    """Each inner sum, each quotient and each long factor of a product becomes a new variable.

    ``name`` gives that variable, from a numerator and a denominator.
    """
    parts = []
    for term in total.terms:
        product, is_alone = Polynomial.constant(term.coefficient), len(term.factors) == 1
        for f in term.factors:
            is_short = (is_alone and not term.powers) or len(f.numerator.numerators) == 1
            product *= (
                f.numerator if is_short and f.denominator is None else name(f.numerator, f.below)
            )
        for inner, exponent in term.powers:
            base = with_parts_named(inner, name)
            product *= (name(base, ONE) if exponent > 0 else name(ONE, base)) ** abs(exponent)
        parts.append(product)
    return Polynomial.sum(parts)


def factors_of(total: Sum) -> Iterator[Factor]:
    """At every depth."""
    for term in total.terms:
        yield from term.factors
        for inner, _ in term.powers:
            yield from factors_of(inner)


def denominators_of(total: Sum) -> Iterator[Sum]:
    """The sums that are divided by, each after those within it."""
    for term in total.terms:
        for inner, exponent in term.powers:
            yield from denominators_of(inner)
            if exponent < 0:
                yield inner


def renamed(total: Sum, names: Mapping[str, str]) -> Sum:
    """The same form, with other names for some variables."""

    def factor(f: Factor) -> Factor:
        if f.variable not in names:
            return f
        new = {f.variable: Polynomial.variable(names[f.variable])}
        below = None if f.denominator is None else f.denominator.substitute(new)
        return Factor(names[f.variable], f.numerator.substitute(new), below)

    def term(t: Term) -> Term:
        powers = tuple((renamed(inner, names), exponent) for inner, exponent in t.powers)
        return Term(t.coefficient, tuple(map(factor, t.factors)), powers)

    return Sum(tuple(map(term, total.terms)))


def as_sum(polynomial: Polynomial) -> Sum:
    terms = (
        Term(c, tuple(Factor(v, Polynomial({((v, power),): 1})) for v, power in monomial))
        for monomial, c in polynomial.terms()
    )
    return form.add([Sum(tuple(terms))])


def substituted(total: Sum, values: Mapping[str, Sum]) -> Sum:
    """Replace variables by expressions. Those in a quotient are left as they are."""

    def multiplicand(f: Factor) -> Sum:
        if f.variable in values and f.denominator is None:
            powers = ((c, m[0][1] if m else 0) for m, c in f.numerator.terms())
            value = values[f.variable]
            return form.add(form.multiply([form.constant(c), *[value] * k]) for c, k in powers)
        return Sum((Term(Fraction(1), (f,)),))

    def raised(inner: Sum, exponent: int) -> Sum:
        if exponent < 0:
            return Sum((Term(Fraction(1), (), ((inner, exponent),)),))
        return form.power(substituted(inner, values), Fraction(exponent))

    return form.add(
        form.multiply(
            [
                form.constant(term.coefficient),
                *map(multiplicand, term.factors),
                *(raised(inner, exponent) for inner, exponent in term.powers),
            ]
        )
        for term in total.terms
    )
