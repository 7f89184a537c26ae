"""What stands for the parts of a problem while it is read; and the reading of an IR."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from lrdecomp.exact.applied import Applied
from lrdecomp.exact.interpolation import ByCases, Indices
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.form import Sum
from lrdecomp.statement import LiftedStatement

Shorten = Callable[[Polynomial, Polynomial | None], Polynomial]
"""From a numerator and a denominator, if there is one, to a short stand-in for their quotient."""

Apply = Callable[[str, Sequence[Polynomial]], Polynomial]
"""From a function and its arguments, to a stand-in for its value."""

Select = Callable[[str, Indices, Sequence[Polynomial]], Polynomial]
"""From a variable, its indices and a case for each, to a stand-in for their interpolant."""


class StandIns(NamedTuple):
    objective: Polynomial
    equalities: list[Polynomial]
    inequalities: list[Polynomial]
    defined: dict[str, Polynomial]
    """The stand-ins of the variables that the subject itself defines."""
    parts: Mapping[Sum, Polynomial] = {}
    """Those of its quantities and its denominators."""


def read_lifted(
    lifted: LiftedStatement, shorten: Shorten, apply: Apply, select: Select
) -> StandIns:
    defined: dict[str, Polynomial] = {}
    for d in lifted.definitions:
        if isinstance(d, Applied):
            arguments = [p.substitute(defined) for p in d.arguments]
            defined[d.variable] = shorten(apply(d.function, arguments), None)
            continue
        above = select(d.inputs[-1], d.indices, d.cases) if isinstance(d, ByCases) else d.polynomial
        below = None if d.denominator is None else d.denominator.substitute(defined)
        defined[d.variable] = shorten(above.substitute(defined), below)
    parts = lifted.objective, lifted.equalities, lifted.inequalities
    terms, equalities, inequalities = ([p.substitute(defined) for p in part] for part in parts)
    return StandIns(Polynomial.sum(terms), equalities, inequalities, defined)
