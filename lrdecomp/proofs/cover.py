"""Parts of a problem's box, and trees of cuts whose leaves cover it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from lrdecomp.exact.ends import Ends
from lrdecomp.exact.tensors import INDEX, Call
from lrdecomp.expressions.form import variable
from lrdecomp.expressions.formula import Formula
from lrdecomp.statement import Statement, changed

_Written = TypeVar("_Written", bound=Statement)

BoxPart = tuple[Ends, ...]
"""A range for each variable, in their order."""


def on_region(problem: _Written, region: BoxPart) -> _Written:
    """A tensor whose basis is that of the whole box becomes a model, which keeps its own."""
    f = problem.objective
    if not isinstance(f, Formula) and f.basis not in ("monomial", INDEX):
        call = {"#objective": Call(problem.variables, f.basis, f.exact, problem.ends)}
        whole = Formula(variable(*call), problem.variables)
        problem = changed(problem, objective=whole, quantities={**problem.quantities, **call})
    return changed(problem, ends=region, enclosed={})


def halves(problem: Statement, region: BoxPart, number: int, at: Fraction) -> list[BoxPart]:
    """Those below and above a cut, each moved in to the values of a discrete variable."""
    sides = [region[number] & Ends(None, at), region[number] & Ends(at, None)]
    if (domain := problem.domains.get(problem.variables[number])) is not None:
        sides = [*map(domain.tighten, sides)]
    return [(*region[:number], side, *region[number + 1 :]) for side in sides]


def lies_in(inner: Sequence[Ends], outer: Sequence[Ends]) -> bool:
    return all(own & other == own for own, other in zip(inner, outer, strict=True))


def meets(first: Sequence[Ends], second: Sequence[Ends]) -> bool:
    return not any((own & other).is_empty for own, other in zip(first, second, strict=True))
