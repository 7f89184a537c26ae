"""u·log(u) as one function, since no product of two intervals is bounded near u = 0."""

from __future__ import annotations

from fractions import Fraction

from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.form import Factor, Sum, Term
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import exact_quotient, factors_of, multiplied_out, renamed


def with_entropies(formula: Formula) -> Formula:
    """Wherever a term has the factor log(u), and another that u divides.

    >>> from lrdecomp.expressions.parser import parse_expression
    >>> list(with_entropies(parse_expression("y*x^2*log(x)")).applied)
    ['(x*log(x))']
    """
    if not any(own.function == "log" for own in formula.applied.values()):
        return formula
    named, names = Applications(), dict[str, str]()
    for name, (function, arguments) in formula.applied.items():
        rewritten = (joined(renamed(total, names), named) for total in arguments)
        (factor,) = factors_of(named.apply(function, *rewritten))
        names[name] = factor.variable
    total = joined(renamed(formula.form, names), named)
    read = {f.variable for f in factors_of(total)}.union(*(own.variables for own in named.values()))
    absorbed = {("log", own.arguments) for own in named.values() if own.function == "xlogx"}
    kept = {name: own for name, own in named.items() if name in read or own not in absorbed}
    return Formula(total, formula.variables, formula.calls, kept)


def joined(total: Sum, named: Applications) -> Sum:
    """The same for one form. The parser asks at each bracket, so that a saved one is kept."""
    terms = tuple(_joined(term, named) for term in total.terms)
    return form.add([Sum(terms)]) if len(terms) > 1 and terms != total.terms else Sum(terms)


def _joined(term: Term, named: Applications) -> Term:
    powers = tuple((joined(inner, named), exponent) for inner, exponent in term.powers)
    term = Term(term.coefficient, term.factors, powers)
    for factor in term.factors:
        own, logarithm = named.get(factor.variable), Polynomial.variable(factor.variable)
        if own is None or own.function != "log" or factor.denominator is not None:
            continue
        others = Term(term.coefficient, tuple(f for f in term.factors if f is not factor), powers)
        if factor.numerator == logarithm and (rest := _divided(others, own.arguments[0])):
            (product,) = form.multiply([rest, named.apply("xlogx", *own.arguments)]).terms
            return _joined(product, named)
    return term


def _divided(term: Term, total: Sum) -> Sum | None:
    """term / total, if that only lowers one of its multiplicands."""
    if (u := multiplied_out(total)) is None or not u.degree:
        return None
    for i, f in enumerate(term.factors):
        if u.variables == (f.variable,) and (lowered := exact_quotient(f.numerator, u, f.variable)):
            scale, kept = Fraction(1), [Factor(f.variable, lowered, f.denominator)]
            if not lowered.degree and f.denominator is None:
                scale, kept = lowered.constant_term, []
            factors = (*term.factors[:i], *kept, *term.factors[i + 1 :])
            return Sum((Term(scale * term.coefficient, factors, term.powers),))
    for i, (inner, exponent) in enumerate(term.powers):
        if exponent > 0 and (p := multiplied_out(inner)):
            scale = max(p.terms())[1] / max(u.terms())[1]
            if p == u * Polynomial.constant(scale):
                left = [(inner, exponent - 1)] * (exponent > 1)
                powers = (*term.powers[:i], *left, *term.powers[i + 1 :])
                return Sum((Term(scale * term.coefficient, term.factors, powers),))
    return None
