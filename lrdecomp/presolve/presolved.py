"""``presolve``, and the way back from its problem to the one that was written.

Presolve keeps the variables and the objective, so a point and its value need no conversion. Each of
its steps is taken by the rule that checks it, in ``proofs.presolve_steps``.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, cast

from lrdecomp.arrays import Floats
from lrdecomp.certificates.certificate import Evidence, StoredEvidence
from lrdecomp.errors import InputError, brief
from lrdecomp.exact.elementary import NEEDS_POSITIVE
from lrdecomp.exact.interval import Interval, float_above
from lrdecomp.exact.notation import encode_number
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.lifting.lift import Subject
from lrdecomp.points.stand_ins import displacement
from lrdecomp.presolve.combinations import squeezes
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.presolve.open_ends import close_ends, draw_in
from lrdecomp.presolve.polytopes import is_far
from lrdecomp.presolve.simplification import join_opposites, remove_fixed, use_definitions
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.presolve.values import constraint_values
from lrdecomp.problem import Problem
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.proofs.presolve_functions import applications


class Enclosure(NamedTuple):
    """The proved range of one of the problem's ``parts_of``."""

    part: int
    span: Interval
    evidence: Sequence[Evidence]
    """For the minimum and the maximum."""

    @property
    def ends(self) -> list[Any]:
        return [encode_number(self.span.lower), encode_number(self.span.upper)]

    def claim(self) -> dict[str, Any]:
        least, most = (evidence.proof() for evidence in self.evidence)
        return {"part": self.part, "range": self.ends, "min": least, "max": most}


@dataclass(frozen=True, eq=False, repr=False)
class Presolved:
    written: Problem
    problem: Problem
    """On a finite box, with the same variables and the same objective."""
    steps: list[dict[str, Any]]
    cutoff: Bound = math.inf
    """``problem`` may lack points where sign·objective is above this."""
    enclosures: Sequence[Enclosure] = ()
    """The proofs of the ranges that ``problem`` has ``enclosed``."""

    @property
    def first_open(self) -> str | None:
        """A variable that was written with an open end."""
        named = zip(self.written.variables, self.written.ends, strict=True)
        return next((name for name, ends in named if ends.is_open), None)

    @property
    def box_source(self) -> str:
        return self.written.box_source if self.first_open is None else "derived"

    def check_bound(self, bound: float) -> None:
        """Refuse a bound on sign·objective that need not hold for the problem as written."""
        if bound > self.cutoff:
            raise InputError(
                f"box: the range of {brief(self.first_open)} rests on a point that is feasible "
                "only to rounding, and the problem may be infeasible; give finite ends"
            )

    def violation(self, x: Floats | None, found: float | None) -> float | None:
        """Of the constraints, ends and domains as written, at exactly these doubles.

        ``found`` is that of the new constraints, at the point that x stands for.
        """
        if x is None:
            return found
        written, problem = self.written, self.problem
        worst = _displacement(written, x)
        if problem.constraints == written.constraints:
            is_moved = worst or (problem is not written and _displacement(problem, x))
            if not is_moved:
                return found
        for constraint, g in zip(written.constraints, constraint_values(written, x), strict=True):
            if g is not None:
                worst = max(worst, -g, g * constraint.is_equality)
        return float_above(worst)

    def evidence(self, inner: Evidence) -> Evidence:
        """For the problem as written, from that for the new one."""
        is_same = not (self.steps or self.enclosures) or isinstance(inner, StoredEvidence)
        return inner if is_same else PresolvedEvidence(self.steps, inner, self.enclosures)

    def __repr__(self) -> str:
        return f"<Presolved: {len(self.steps)} steps to {self.problem!r}>"


@dataclass(frozen=True, eq=False, repr=False)
class PresolvedEvidence:
    """The evidence for the presolved problem, with the steps that lead there."""

    steps: list[dict[str, Any]]
    inner: Evidence
    enclosures: Sequence[Enclosure] = ()

    @property
    def subject(self) -> Subject:
        return self.inner.subject

    @property
    def split_count(self) -> int:
        return self.inner.split_count

    def proof(self) -> dict[str, Any]:
        before = {"presolve": self.steps, "enclosures": [own.claim() for own in self.enclosures]}
        return {key: steps for key, steps in before.items() if steps} | self.inner.proof()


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
    has_restrictions = bool(problem.constraints) or _may_leave_a_domain(problem)
    simplify = simplify and isinstance(problem.objective, Formula) and has_restrictions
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
    # An end such as 1e18 stands for none. Intervals spread it, which only a combination undoes.
    draw_in(narrower, is_far, range(len(state.names)), TUNING.far_failures, stop)
    if simplify and applications(problem):
        below = [state.numbers[name] for name in _divisors(problem) if name in problem.hulls]
        draw_in(narrower, lambda end: end == 0, below, TUNING.far_failures, stop)
    if simplify:
        for step in squeezes(state):
            narrower.propagate(narrower.take(step), stop)
        remove_fixed(narrower)
        join_opposites(narrower)
        use_definitions(narrower, stop)
    if not narrower.steps:
        return unchanged
    reduced = cast(Problem, state.result())
    is_same = reduced.ends == problem.ends and {*reduced.constraints} == {*problem.constraints}
    if is_same and applications(problem):  # its steps are only about the functions' values
        return unchanged
    return Presolved(problem, reduced, narrower.steps, state.cutoff)


def _divisors(problem: Problem) -> list[str]:
    """The names that are divided by. Where their ranges end at 0, a quotient has none."""
    factors = (factor for total in problem.forms for factor in factors_of(total))
    return [*dict.fromkeys(factor.variable for factor in factors if factor.denominator)]


def _may_leave_a_domain(problem: Problem) -> bool:
    """Whether a logarithm or a root may be taken of a negative expression in the variables."""
    for function, arguments in applications(problem).values():
        if function in (*NEEDS_POSITIVE, "sqrt", "pow"):
            with contextlib.suppress(KeyError, ZeroDivisionError, InputError):
                if arguments[0].enclose(problem.intervals).lower < 0:
                    return True
    return False


def _displacement(problem: Problem, x: Floats) -> Fraction:
    return displacement(dict(zip(problem.variables, problem.ends, strict=True)), problem.domains, x)
