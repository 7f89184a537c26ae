"""The answer of a solve that a limit ends before its search has begun.

It comes from the problem as written, with no lifting and no tree: for an expression, its interval
bound and the centre of its box.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.certificates.checker.statement import Subject
from lrdecomp.certificates.writing.piece_tree import PieceSteps, PieceTree
from lrdecomp.decomposition import CliqueTree, decompose
from lrdecomp.errors import InputError, TooLargeError
from lrdecomp.expressions.form import Sum
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.lift import lift
from lrdecomp.polynomials.interval import Interval
from lrdecomp.problem import Problem
from lrdecomp.solving.conclusion import conclude
from lrdecomp.solving.control import Control
from lrdecomp.solving.gap import Bounds, FeasiblePoint
from lrdecomp.solving.result import Result, TreeWorkings
from lrdecomp.solving.route import form_of
from lrdecomp.solving.trace import Trace

_ADVICE = "the time ended before the search began; allow more time"


def plainest_ir(problem: Problem | CliqueTreeIR) -> CliqueTreeIR:
    if isinstance(problem, CliqueTreeIR):
        return problem
    lifted = lift(problem)
    return CliqueTreeIR(lifted, decompose(lifted.graph, "min-degree"))


@dataclass(frozen=True, eq=False, repr=False)
class _Unsearched:
    """Workings and evidence, which lift the problem only if they are asked for more."""

    problem: Problem | CliqueTreeIR | None
    tree_size = relaxed = None
    split_count = 0

    @property
    def _read(self) -> Problem | CliqueTreeIR:
        if self.problem is None:
            raise InputError("the solve ended before its problem was read")
        return self.problem

    @property
    def subject(self) -> Subject:
        return self._read if isinstance(self._read, Problem) else self._read.lifted

    @property
    def variables(self) -> tuple[str, ...]:
        subject = self.subject
        return subject.variables if isinstance(subject, Problem) else subject.originals

    @cached_property
    def ir(self) -> CliqueTreeIR:
        return plainest_ir(self._read)

    @property
    def tree(self) -> CliqueTree:
        return self.ir.tree

    @property
    def trace(self) -> Trace:
        return TreeWorkings(self.ir, None).trace

    def proof(self) -> dict[str, Any]:
        steps = [PieceSteps([{"kind": "objective"}])]
        return PieceTree(self.ir.lifted, form_of(self.problem), steps).proof()


class Outset:
    def __init__(self, problem: Problem | CliqueTreeIR | None, control: Control) -> None:
        """With no ``problem``, even its reading was cut short."""
        self._problem, self._control = problem, control
        self._bounds: Bounds[FeasiblePoint] | None = None
        self._tol = 0.0

    def enclose(self, tol: float, floor: Fraction | None) -> Interval | None:
        """The bound first, and then the point. Returns the range of an expression as written."""
        problem, control = self._problem, self._control
        if not isinstance(problem, Problem) or (form := form_of(problem)) is None:
            return None
        sign = 1 if problem.sense == "min" else -1
        # A denominator that may vanish, or a tower of powers, is for the lifter to name.
        with control.phase("ir"), contextlib.suppress(ZeroDivisionError, TooLargeError):
            box = {name: ends.finite(name) for name, ends in problem.hulls.items()}
            bounds = Bounds(enclosure := form.enclose(box), sign, FeasiblePoint(), floor=floor)
            self._bounds, self._tol = bounds, tol
            bounds.search = _centre(problem, form, box, sign)
            return enclosure
        return None

    def result(self) -> Result:
        unsearched, control = _Unsearched(self._problem), self._control
        if self._bounds is not None:
            control.watch(self._bounds, lambda: 1)
            ending = ((), None, _ADVICE, unsearched, unsearched)
            return conclude(self._bounds, self._tol, control, *ending)
        sense = "unknown" if self._problem is None else unsearched.subject.sense
        absent = "value x relaxation_bound relaxation order backend largest_block"
        nothing: dict[str, Any] = dict.fromkeys(absent.split())
        return Result(
            "bounded",
            sense,
            -math.inf,
            math.inf,
            gap=math.inf,
            bound_source="interval",
            seconds=control.elapsed,
            timings={},
            steps=(),
            advice=control.shortage or _ADVICE,
            workings=unsearched,
            evidence=unsearched,
            **nothing,
        )


def _centre(problem: Problem, form: Sum, box: dict[str, Interval], sign: int) -> FeasiblePoint:
    """If it is exactly feasible. A discrete variable takes its least value."""
    middles = (r.lower if v in problem.domains else (r.lower + r.upper) / 2 for v, r in box.items())
    x: Floats = np.array([*map(float, middles)])
    point = dict(zip(box, map(Interval.of, x.tolist()), strict=True))
    for name, r in box.items():
        if not r.lower <= point[name].lower <= (r.lower if name in problem.domains else r.upper):
            return FeasiblePoint()
    for constraint in problem.constraints:
        value = constraint.formula.form.enclose(point)
        if value.lower < 0 or (constraint.is_equality and value.upper > 0):
            return FeasiblePoint()
    value = form.enclose(point)
    return FeasiblePoint(x, value.upper if sign == 1 else -value.lower)
