"""How much work the check of a certificate may take: it grows with the size of both files.

A step of a few bytes may rightly take a pass over the whole problem, so the sizes are multiplied.
They are taken from the content, so that spaces, compression and the problem's format play no part.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from lrdecomp.certificates.checker.statement import Subject
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.limits import MAX_CHECK_WORK
from lrdecomp.polynomials.cp import CPPolynomial

_SPARE_NUMBERS, _SPARE_BYTES = 50, 1000
"""Added to the two sizes, for what even the smallest check takes."""


def work_budget(subject: Subject, content: Mapping[str, Any]) -> int:
    """In the units of ``metering``."""
    written = len(json.dumps(dict(content), default=str, separators=(",", ":")))
    return MAX_CHECK_WORK * (_numbers_in(subject) + _SPARE_NUMBERS) * (written + _SPARE_BYTES)


def _numbers_in(subject: Subject) -> int:
    """The ends of ranges, the listed values, and the coefficients up to each factor's degree."""
    count = sum(len(domain.values or ()) for domain in subject.domains.values())
    if isinstance(subject, LiftedProblem):
        defining = (part for definition in subject.definitions for part in definition.parts)
        parts = (*defining, *subject.objective, *subject.equalities, *subject.inequalities)
        return count + 2 * len(subject.ranges) + sum(len(p.numerators) + p.degree for p in parts)
    f, formulas = subject.objective, [constraint.formula for constraint in subject.constraints]
    if isinstance(f, Formula):
        formulas.append(f)
    elif isinstance(f, CPPolynomial):
        count += sum(
            len(factor) for term in (*f.factors, *(f.denominators or ())) for factor in term
        )
    else:
        count += sum(len(core) * len(core[0]) * len(core[0][0]) for core in f.cores)
    factors = (factor for formula in formulas for factor in factors_of(formula.form))
    count += sum(1 + factor.numerator.degree + factor.below.degree for factor in factors)
    return count + 2 * len(subject.variables)
