"""A problem's objective and constraints for the eye: collected, and not always exact."""

from __future__ import annotations

import math
import textwrap
from fractions import Fraction

from lrdecomp.display import show_number
from lrdecomp.exact.printing import polynomial_text
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.exact.tensors import INDEX
from lrdecomp.expressions.form import Sum, Term
from lrdecomp.expressions.formula import Constraint, Formula
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.problem import Objective

_DIGITS = 12
_DEEPEST = 4
"""Brackets within so many others are left out. Shared parts may repeat without end."""
_MOST_CHARACTERS = 160


def objective_words(objective: Objective) -> str:
    if isinstance(objective, Formula):
        text = _joined(*_parted(objective.form, 0))
        return textwrap.shorten(text, _MOST_CHARACTERS, placeholder=" …")
    kind = "CP polynomial" if isinstance(objective, CPPolynomial) else "tensor train"
    if objective.basis == INDEX:
        return f"an entry of a {kind} of rank {objective.rank}"
    return f"a {kind} of rank {objective.rank} and degree {objective.degree}"


def constraint_words(constraint: Constraint) -> str:
    """With its constant on the right.

    >>> from lrdecomp import Problem
    >>> problem = Problem("x", (0, 1), constraints=["x + 2*y <= 3", "2*(x - y)^2 == x*y + 1"])
    >>> [constraint_words(each) for each in problem.constraints]
    ['x + 2*y <= 3', '-x*y + 2*(x - y)^2 == 1']
    """
    flat, others = _parted(constraint.formula.form, 0)
    right, relation = -flat.constant_term, "==" if constraint.is_equality else ">="
    flat += Polynomial.constant(right)
    signs = [c for _, c in flat.terms()] + [c for c, _ in others]
    if relation == ">=" and 2 * sum(c < 0 for c in signs) > len(signs):
        flat, others, right, relation = -flat, [(-c, text) for c, text in others], -right, "<="
    return f"{_joined(flat, others)} {relation} {_number(right)}"


def _parted(total: Sum, depth: int) -> tuple[Polynomial, list[tuple[Fraction, str]]]:
    """The terms that need no brackets, collected; and the others, each after its coefficient."""
    flat, others = [], []
    for term in total.terms:
        parts = [factor.numerator for factor in term.factors]
        is_plain = len(parts) == 1 or all(len(part.numerators) == 1 for part in parts)
        if is_plain and not term.powers and not any(f.denominator for f in term.factors):
            flat.append(math.prod(parts, start=Polynomial.constant(term.coefficient)))
        else:
            others.append((term.coefficient, _product(term, depth)))
    return Polynomial.sum(flat), others


def _product(term: Term, depth: int) -> str:
    parts = [
        _bracketed(f.numerator) + (f"/({_joined(f.below, [])})" if f.below != ONE else "")
        for f in term.factors
    ]
    for inner, power in term.powers:
        text = _joined(*_parted(inner, depth + 1)) if depth < _DEEPEST else "…"
        parts.append(f"({text})" + f"^{power}" * (power != 1))
    return "*".join(parts).replace("*1/(", "/(")


def _bracketed(polynomial: Polynomial) -> str:
    text = _joined(polynomial, [])
    return f"({text})" if " " in text or text.startswith("-") else text


def _joined(flat: Polynomial, others: list[tuple[Fraction, str]]) -> str:
    text = polynomial_text(flat.terms(), _number) if flat or not others else ""
    for c, product in others:
        sign = (" - " if text else "-") if c < 0 else " + " * bool(text)
        text += sign + f"{_number(abs(c))}*" * (abs(c) != 1) + product
    return text


def _number(number: Fraction) -> str:
    return show_number(number, _DIGITS)
