"""How much work the check of a certificate may take: it grows with the size of both files.

A step of a few bytes may rightly take a pass over the whole problem, so the sizes are multiplied.
They are taken from the content, so that spaces, compression and the problem's format play no part.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

from lrdecomp.certificates.checker.statement import Subject, ends_of
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Formula
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.limits import MAX_CHECK_WORK
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.metering import bits_of

_SPARE_NUMBERS, _SPARE_BYTES = 50, 1000
"""Added to the two sizes, for what even the smallest check takes."""

_BITS_PER_NUMBER = 512
"""A longer number counts as several."""
_CELL_BITS = 64
"""However short the ends of the box, those of its parts are about this long."""

_FactorSize = tuple[int, int, int]
"""Its coefficients, its degree, and their bits if they may be longer than doubles."""


def work_budget(subject: Subject, content: Mapping[str, Any]) -> int:
    """In the units of ``metering``."""
    written = len(json.dumps(dict(content), default=str, separators=(",", ":")))
    return MAX_CHECK_WORK * (_numbers_in(subject) + _SPARE_NUMBERS) * (written + _SPARE_BYTES)


def _numbers_in(subject: Subject) -> int:
    """On the box, a coefficient grows by the length of an end with each degree of its factor."""
    ends = [bits_of(end) for pair in ends_of(subject).values() for end in pair if end is not None]
    count = len(ends) + sum(len(domain.values or ()) for domain in subject.domains.values())
    growth = max([_CELL_BITS, *ends])
    return count + sum(
        coefficients * (1 + (bits + degree * growth) // _BITS_PER_NUMBER)
        for coefficients, degree, bits in _factors(subject)
    )


def _factors(subject: Subject) -> Iterator[_FactorSize]:
    if isinstance(subject, LiftedProblem):
        defining = (part for definition in subject.definitions for part in definition.parts)
        for p in (*defining, *subject.objective, *subject.equalities, *subject.inequalities):
            yield len(p.numerators) + p.degree, p.degree, p.bit_length
        return
    for constraint in subject.constraints:
        yield from _factors_of_form(constraint.formula.form)
    if isinstance(f := subject.objective, Formula):
        yield from _factors_of_form(f.form)
    elif isinstance(f, CPPolynomial):
        for term in (*f.factors, *(f.denominators or ())):
            yield from ((len(factor), len(factor) - 1, 0) for factor in term)
    else:
        for core in f.cores:
            yield len(core) * len(core[0]) * len(core[0][0]), len(core[0]) - 1, 0


def _factors_of_form(total: Sum) -> Iterator[_FactorSize]:
    """A power of a sum counts as a factor of that degree, beside the sum's own."""
    for term in total.terms:
        for factor in term.factors:
            degree = factor.numerator.degree + factor.below.degree
            yield degree + 1, degree, factor.numerator.bit_length + bits_of(term.coefficient)
        for inner, exponent in term.powers:
            yield exponent, exponent, 0
            yield from _factors_of_form(inner)
