"""One relaxation: assemble it, call the backend, and certify whatever comes back."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats, tame
from lrdecomp.bounds.moments.ladder import Rung
from lrdecomp.bounds.way import Attempt, Task, failure_of
from lrdecomp.certificates.bound import DualBound, certify
from lrdecomp.exact.integers import power_of_two
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.relaxation.backend import Settings
from lrdecomp.steering.goal import CUTOFF_SHARE


class Relaxed(NamedTuple):
    """A solved relaxation."""

    dual: DualBound
    moments: Floats


class Outcome(NamedTuple):
    relaxed: Relaxed | None
    """None if the solver gave nothing."""
    status: str
    iterations: int = 0
    empty: bool = False
    """Whether the dual proves that no point is feasible."""
    accuracy: Bound = math.inf
    """How far below the relaxation's optimum the solver thinks that the bound may be."""
    estimate: Bound = -math.inf
    """The objective at the moments, which is its other estimate of that optimum."""

    def is_blurred(self, value: Fraction | None) -> bool:
        """Whether the solver's accuracy leaves most of the gap, so no higher order would help."""
        if value is None or self.status == "stopped" or isinstance(self.bound, float):
            return False
        return 2 * self.estimate > value + self.bound

    def is_in_doubt(self, value: Fraction | None) -> bool:
        """Whether this solver, rather than the relaxation, may be what leaves the gap open."""
        if isinstance(self.bound, float):
            return not self.empty
        shortfall = math.inf if value is None else value - self.bound
        is_vague = self.is_blurred(value) or not 4 * self.accuracy < shortfall
        return self.status in ("almost", "stalled") and is_vague

    @property
    def bound(self) -> Bound:
        if self.relaxed is None:
            return -math.inf
        return math.inf if self.empty else self.relaxed.dual.value


def run_rung(task: Task, rung: Rung, trusts_value: bool = True) -> Outcome:
    """A failure of the solver is an outcome too. Unless it ``trusts_value``, a bound far below the
    best value is still found in full, since a better point may follow."""
    named = Attempt(
        rung.plan.relaxation, rung.cost.order, rung.backend.name, rung.cost.largest_block
    )
    task.runs.append(named._replace(status="stopped"))
    try:
        outcome = _solve(task, rung, trusts_value)
    except BaseException as error:
        outcome = Outcome(None, failure_of(error, task, rung.backend))
    task.runs[-1:] = [named._replace(status=outcome.status, iterations=outcome.iterations)]
    return outcome


def _solve(task: Task, rung: Rung, trusts_value: bool) -> Outcome:
    with task.control.phase("assemble"):
        program = assemble(rung.plan, rung.cost.order)
    if not np.isfinite(program.row_errors).all():
        raise OverflowError("its equalities are beyond the range of a double")
    unit = power_of_two(program.exponent)
    with task.control.phase("solver"):
        solution = rung.backend.solve(program, _settings(task, rung, unit, trusts_value))
    with task.control.phase("certify"):
        dual = certify(program, solution)
        moments = tame(solution.moments).reshape(program.objective.shape)
        empty = dual.scaled > -np.abs(program.objective).sum() and dual.proves_infeasibility()
    accuracy = Fraction(solution.accuracy) * unit if math.isfinite(solution.accuracy) else math.inf
    estimate = Fraction(float(program.objective @ moments)) * unit
    ending = str(solution.status), int(solution.iterations)
    return Outcome(Relaxed(dual, moments), *ending, empty, accuracy, estimate)


def _settings(task: Task, rung: Rung, unit: Fraction, trusts_value: bool) -> Settings:
    value, tol = task.goal.value, task.goal.tol
    if not rung.plan.is_bounded:  # the true ranges could carry an early iterate past its optimum
        value = None
    size = float(min(task.goal.size / unit, Fraction(2**300)))
    return task.settings_for(
        str(rung),
        tolerance=tol * size,
        cutoff=math.inf if value is None else float(value / unit) - CUTOFF_SHARE * tol * size,
        rough=task.settings.rough and trusts_value,
    )
