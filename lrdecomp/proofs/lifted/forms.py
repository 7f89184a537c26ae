"""The objective as a nested expression, which a proof may state beside its terms."""

from __future__ import annotations

from collections.abc import Container

from lrdecomp.documents import as_count, items, string
from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.exact.notation import decode_number, decode_polynomial
from lrdecomp.exact.sparse import ONE
from lrdecomp.expressions.form import Factor, Sum, Term
from lrdecomp.limits import MAX_DEGREE, MAX_NESTING


def decode_form(data: object, variables: Container[str], depth: int = 0) -> Sum:
    check_limit("form: its depth", depth, 2 * MAX_NESTING)
    terms = []
    for coefficient, factors, powers in (items(term, "form", 3) for term in items(data, "form")):
        raised = []
        for inner, exponent in (items(power, "form", 2) for power in items(powers, "form")):
            check_limit("form: a power", as_count(exponent, "form"), MAX_DEGREE)
            raised.append((decode_form(inner, variables, depth + 1), exponent))
        univariate = tuple(_decode_factor(factor, variables) for factor in items(factors, "form"))
        terms.append(Term(decode_number(coefficient, "form"), univariate, tuple(raised)))
    return Sum(tuple(terms))


def _decode_factor(data: object, variables: Container[str]) -> Factor:
    name, *parts = items(data, "form", 3)
    above, below = (decode_polynomial(part, "form") for part in parts)
    if string(name, "form") not in variables or {*above.variables, *below.variables} - {name}:
        raise InputError(f"form: the factor of {brief(name)} is not in one original variable")
    return Factor(name, above, None if below == ONE else below)
