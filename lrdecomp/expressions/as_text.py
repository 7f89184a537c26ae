"""A normal form as text that parses back to the same form, and not only to the same function.

A certificate refers to the lifting of a form, so a saved problem must keep it. The parser collects
terms at every sum; where that would change a form, or where only a sum can make it, the text is
written to suit.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Container, Sequence
from decimal import Decimal
from fractions import Fraction

from lrdecomp.exact.printing import polynomial_text
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Factor, Sum, Term, add, variable
from lrdecomp.expressions.tokens import NAME


def argument_text(total: Sum, bracketed: bool = False) -> str:
    """With no brackets around all of it; or, if ``bracketed``, so that it can stand in a power."""
    text = _Printer(()).sum(total)
    depths = itertools.accumulate((c == "(") - (c == ")") for c in text[:-1])
    if text.startswith("(") and all(depths) and total != variable(text):
        text = text[1:-1]
    is_atom = total == variable(text) or re.fullmatch("[0-9.]+", text)
    return f"({text})" if bracketed and not is_atom else text


def expression_text(total: Sum, variables: Sequence[str], implied: Container[str] = ()) -> str:
    """The text also names each of ``variables`` that the form has lost, unless it is implied."""
    text = _Printer(variables).sum(total)
    lost = [name for name in _lost(text, variables) if name not in implied]
    if not lost or add([total]) == total:
        return text + "".join(f" + 0*{name}" for name in lost)
    return f"({text})" + "".join(f"*{name}^0" for name in lost)


def constraint_text(total: Sum, variables: Sequence[str], relation: str) -> str:
    left, right = _Printer(variables).difference(total.terms)
    zeros = "".join(f" + 0*{name}" for name in _lost(f"{left} {right}", variables))
    return f"{left}{zeros} {relation} {right or 0}"


def _lost(text: str, variables: Sequence[str]) -> list[str]:
    shown = set(re.findall(rf"(?<![\w.]){NAME.pattern}", text))
    shown |= {name for name in variables if "(" in name and _is_called(name, text)}
    return [name for name in variables if name not in shown]


def _is_called(function: str, text: str) -> bool:
    return text.count(function) > text.count(f"a{function}")  # atan(x) shows no tan(x)


class _Printer:
    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = variables

    def sum(self, total: Sum) -> str:
        terms = total.terms
        if len(terms) == 1:
            return self._term(terms[0])
        # Collecting leaves each term in one variable with the coefficient 1, so any other
        # comes from a number outside the brackets.
        scale = next((term.coefficient for term in terms if _is_univariate(term)), Fraction(1))
        left, right = self.difference(
            [Term(t.coefficient / scale, t.factors, t.powers) for t in terms]
        )
        text = f"{left} - {right}" if right else left
        return text if scale == 1 else f"{_number(scale)}*({text})"

    def difference(self, terms: Sequence[Term]) -> tuple[str, str]:
        """Collected terms, as a text and a variable to subtract from it, which is seldom needed."""
        texts = [self._term(term, collected=True) for term in terms]
        spare = ""
        if len(terms) == 2 and _is_univariate(terms[0]) and Sum((terms[1],)).constant is not None:
            # The constant stayed out of the factor only because a second variable cancelled.
            spare = next((v for v in self.variables[:2] if v != terms[0].factors[0].variable), "")
            texts[1] = f"({texts[1]} + {spare})" if spare else texts[1]
        return " + ".join(texts).replace("+ -", "- ") or "0", spare

    def _term(self, term: Term, collected: bool = False) -> str:
        parts = [_factor(factor, collected and _is_univariate(term)) for factor in term.factors]
        for inner, k in term.powers:
            raised = f"({self.sum(inner)})" + f"^{abs(k)}" * (abs(k) > 1)
            parts.append(raised if k > 0 else f"1/{raised}")
        if term.coefficient != 1 or not parts:
            parts.insert(0, _number(term.coefficient))
        return "*".join(parts).replace(")*1/(", ")/(")


def _is_univariate(term: Term) -> bool:
    return len(term.factors) == 1 and not term.powers


def _factor(factor: Factor, collected: bool = False) -> str:
    """``collected`` says that a sum around it will move a coefficient into the factor."""
    x, above, below = factor.variable, factor.numerator, factor.denominator
    if not above or not (above.degree or factor.below.degree):  # what is left of a cancellation
        multiples = [Polynomial.constant(k) * Polynomial.variable(x) for k in (3, 1, 2)]
        numerators = [above + multiples[0], *multiples[1:]]
        return f"({' - '.join(_factor(Factor(x, top, below)) for top in numerators)})"
    if below is not None and not below.degree:
        return f"(1/({_factor(Factor(x, below, above))}))"
    over = "" if below is None else f"/{_polynomial(below)}"
    text = polynomial_text(above.terms(), _number)
    text = (text if text == x else f"({text})") + over
    return text if collected or not _has_coefficient(above) else f"({text} + 0)"


def _polynomial(polynomial: Polynomial) -> str:
    text = polynomial_text(polynomial.terms(), _number)
    return f"({text} + 0)" if _has_coefficient(polynomial) else f"({text})"


def _has_coefficient(polynomial: Polynomial) -> bool:
    """Whether it is a monomial whose coefficient the parser would move out of the factor."""
    return len(polynomial.numerators) == 1 and next(polynomial.terms())[1] != 1


def _number(number: Fraction) -> str:
    if abs(number) < 1e15 and Fraction(short := f"{float(number):.15g}") == number:
        return short
    # Decimal prints integers of any length.
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"
