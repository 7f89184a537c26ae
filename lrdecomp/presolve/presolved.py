"""``presolve``, and the way back from its problem to the one that was written."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lrdecomp.certificates.certificate import Evidence
from lrdecomp.certificates.checker.piece import Bound
from lrdecomp.certificates.checker.statement import Subject
from lrdecomp.expressions.formula import Formula
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.presolve.open_ends import close_ends
from lrdecomp.presolve.simplification import join_opposites, remove_fixed, use_definitions
from lrdecomp.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Presolved:
    written: Problem
    problem: Problem
    """On a finite box, with the same variables and the same objective."""
    steps: list[dict[str, Any]]
    cutoff: Bound = math.inf
    """``problem`` may lack points where sign·objective is above this."""

    @property
    def first_open(self) -> str | None:
        """A variable that was written with an open end."""
        named = zip(self.written.variables, self.written.ends, strict=True)
        return next((name for name, ends in named if ends.is_open), None)


@dataclass(frozen=True, eq=False, repr=False)
class PresolvedEvidence:
    """The evidence for the presolved problem, with the steps that lead there."""

    steps: list[dict[str, Any]]
    inner: Evidence

    @property
    def subject(self) -> Subject:
        return self.inner.subject

    @property
    def split_count(self) -> int:
        return self.inner.split_count

    def proof(self) -> dict[str, Any]:
        return {"presolve": self.steps, **self.inner.proof()}


def presolve(
    problem: Problem, simplify: bool = False, stop: Callable[[], bool] = lambda: False
) -> Presolved:
    """Prove the ends that are missing. To ``simplify`` is also to narrow the ranges that are given
    and to rewrite the constraints, until ``stop`` says so.

    >>> reduced = presolve(Problem("x*y", (0, None), constraints=["x + 2*y <= 4"])).problem
    >>> reduced.box
    ((0.0, 4.0), (0.0, 2.0))
    """
    unchanged = Presolved(problem, problem, [])
    is_closed = unchanged.first_open is None
    simplify = simplify and isinstance(problem.objective, Formula) and bool(problem.constraints)
    if is_closed and not simplify:
        return unchanged
    narrower = Narrower(problem)
    state = narrower.state
    bounds_first = sorted(
        range(1, len(state.facts)), key=lambda k: len(state.facts[k].polynomial.variables) > 1
    )
    narrower.propagate(bounds_first, stop if is_closed else lambda: False)
    if narrower.open_variables():
        close_ends(narrower)
    if simplify:
        remove_fixed(narrower)
        join_opposites(narrower)
        use_definitions(narrower, stop)
    if not narrower.steps:
        return unchanged
    return Presolved(problem, state.result(), narrower.steps, state.cutoff)
