"""An inequality that is to be proved, as the problem of its least margin."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from lrdecomp.errors import InputError, at, brief
from lrdecomp.expressions.formula import Constraint, Formula, Unequal
from lrdecomp.expressions.parser import parse_inequality
from lrdecomp.expressions.symbolic import is_sympy
from lrdecomp.expressions.tokens import without_label
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.problem import Problem

EVERYWHERE = (None, None)
"""The box of an inequality that states none. A default range would prove less than is written."""


@dataclass(frozen=True, repr=False, init=False)
class Inequality(Problem):
    """The larger side less the smaller is minimised."""

    strict: bool = False

    @staticmethod
    def of(margin: Problem, strict: bool) -> Inequality:
        own = object.__new__(Inequality)
        vars(own).update(vars(margin), strict=strict)
        return own


def as_inequality(claim: Any, box: BoxLike | None, constraints: Any, **more: Any) -> Inequality:
    """From text, expressions, a SymPy relation, or a problem that is to be at least 0."""
    if isinstance(claim, Problem):
        if box is not None or constraints or any(own is not None for own in more.values()):
            raise InputError("a Problem states its own box, constraints and domains")
        if claim.sense != "min":
            raise InputError("sense: a problem stands for objective >= 0, so it must be a minimum")
        return claim if isinstance(claim, Inequality) else Inequality.of(claim, strict=False)
    with at("inequality"):
        margin, strict = _margin(claim)
    box = EVERYWHERE if box is None else box
    return Inequality.of(Problem(margin, box, "min", constraints, **more), strict)


def _margin(claim: Any) -> tuple[Formula | str | Any, bool]:
    if isinstance(claim, str):  # as text again, which may name models and Euler's number
        formula, strict = parse_inequality(without_label(claim))
        return str(formula), strict
    if isinstance(claim, Constraint) and not (claim.is_equality or isinstance(claim, Unequal)):
        return claim.formula, False
    if is_sympy(claim) and getattr(claim, "rel_op", None) in ("<", "<=", ">", ">="):
        return claim.gts - claim.lts, "=" not in claim.rel_op
    raise InputError(f"expected a comparison with <, <=, > or >=, got {brief(claim)}")
