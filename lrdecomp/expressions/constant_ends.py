"""Ends of a box such as 2*pi, as rationals just outside them.

A bound on the wider box holds on the true one. The two hold the same doubles, unless an end comes
within rounding of a double that it is not.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrdecomp.errors import InputError, at, brief
from lrdecomp.exact.elementary import enclose_function, is_defined
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.parser import parse_expression
from lrdecomp.expressions.slips import EULER
from lrdecomp.expressions.symbolic import SympyReader, is_sympy
from lrdecomp.polynomials.box import as_end

END_BITS, _WORKING_BITS = 100, 200
_NEAR_ONE = Interval(1 - Fraction(1, 2**_WORKING_BITS), 1 + Fraction(1, 2**_WORKING_BITS))
"""A function's value is only as long as its arguments, and this lengthens them."""


def constant_spans(formula: Formula) -> dict[str, Interval]:
    """An enclosure of each of its functions that reads no variable, and is known to be finite."""
    spans: dict[str, Interval] = {}
    for name, own in formula.applied.items():
        with contextlib.suppress(ZeroDivisionError):
            if all(v in spans for v in own.variables):
                arguments = [span_of(total, spans) for total in own.arguments]
                if is_defined(own.function, arguments):
                    spans[name] = enclose_function(own.function, arguments)
                    longer = [span * _NEAR_ONE for span in arguments]
                    spans[name] &= enclose_function(own.function, longer)
    return spans


def span_of(total: Sum, spans: Mapping[str, Interval]) -> Interval:
    """``Sum.enclose`` keeps too few bits for an end, and takes no quotient."""
    found = Interval.of(0)
    for term in total.terms:
        product = Interval.of(term.coefficient)
        for f in term.factors:
            product *= enclose(f.numerator, spans) * _inverse(enclose(f.below, spans))
        for inner, exponent in term.powers:
            base = span_of(inner, spans)
            product *= (base if exponent > 0 else _inverse(base)) ** abs(exponent)
        found = (found + product).rounded(_WORKING_BITS)
    return found


def _inverse(span: Interval) -> Interval:
    if span.lower <= 0 <= span.upper:
        raise ZeroDivisionError
    return span.reciprocal()


def outer_end(formula: Formula, is_upper: bool) -> Fraction:
    """The value of a formula with no variables, rounded outwards unless it has no function.

    >>> float(outer_end(parse_expression("2pi"), True))
    6.283185307179586
    """
    if formula.variables:
        raise InputError("expected a number" + f"; {EULER}" * ("e" in formula.variables))
    if not formula.applied and formula.form.constant is not None:
        return formula.form.constant
    try:
        if len(spans := constant_spans(formula)) < len(formula.applied):
            raise ZeroDivisionError
        span = span_of(formula.form, spans)
    except ZeroDivisionError:
        raise InputError("it is undefined, or too large") from None
    if span.width * 2 ** (END_BITS - 30) > span.magnitude:
        raise InputError("too much of it cancels; write it more simply")
    span = span.rounded(END_BITS)
    return span.upper if is_upper else span.lower


def with_outer_ends(box: Any) -> Any:
    """Any box, with a number for each end that is a formula, as text or in SymPy."""
    if isinstance(box, Mapping):
        return {name: with_outer_ends(pair) for name, pair in box.items()}
    if type(box) not in (list, tuple):
        return box
    if len(box) != 2 or any(isinstance(own, list | tuple) for own in box):
        return type(box)(map(_pair, box))
    return _pair(box)


def _pair(pair: Any) -> Any:
    is_pair = type(pair) in (list, tuple) and len(pair) == 2
    return type(pair)(map(_end, pair, (False, True))) if is_pair else pair


def _end(given: Any, is_upper: bool) -> Any:
    """What is no formula with functions is left for ``as_ends`` to read or to refuse."""
    if not isinstance(given, str) and (isinstance(given, float | int) or not is_sympy(given)):
        return given
    try:
        as_end(given, "box")
        return given
    except InputError:
        try:
            is_text = isinstance(given, str)
            formula = parse_expression(given) if is_text else SympyReader().formula(given)
        except InputError:
            return given
    if not formula.applied and "e" not in formula.variables:
        return given
    with at(f"box: the end {brief(given.strip() if is_text else given)}"):
        return outer_end(formula, is_upper)
