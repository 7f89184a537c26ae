"""One solve: run rungs of the ladder until the gap closes or the time is spent."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from lrdecomp.certificates.bound import certify
from lrdecomp.errors import InputError, MissingDependencyError
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.points.search import PointSearch
from lrdecomp.polynomials.interval import Interval, power_of_two
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.solving.backend import Settings
from lrdecomp.solving.bounds import Bounds
from lrdecomp.solving.control import Control
from lrdecomp.solving.ladder import Ladder, Rung
from lrdecomp.solving.result import Relaxed, Result, Step


class Climb:
    def __init__(
        self,
        ir: CliqueTreeIR,
        enclosure: Interval,
        settings: Settings,
        tol: float,
        control: Control,
    ) -> None:
        self.ir, self.settings, self.tol, self.control = ir, settings, tol, control
        with control.stage("point"):
            self.search = PointSearch(ir.lifted, control.stop)
        self.bounds = Bounds(enclosure, ir.lifted.sign, self.search)
        self.steps: list[Step] = []
        self.best: tuple[Step, Relaxed] | None = None
        self.advice: str | None = None
        self.infeasible_by: str | None = None
        search = self.search
        self._blind_sources = [search.try_centre, search.try_extremes, search.try_random]

    @property
    def closed(self) -> bool:
        return self.infeasible_by is not None or self.bounds.gap <= self.tol

    @property
    def _may_be_infeasible(self) -> bool:
        return self.search.x is None

    def run(self, ladder: Ladder, named: bool, time_limit: float) -> None:
        """Climb. If the user ``named`` what to run, the interval bound does not end it early."""
        if self.ir.lifted.is_infeasible_by_intervals():
            self.infeasible_by = "interval"
        else:
            self.bounds.check_range()
        if not named:
            self._look(*self._blind_sources[:2])
            if self.closed or self.control.interrupted:
                return
        with self.control.stage("plan"):
            rung: Rung | None = ladder.first()
        while rung is not None:
            ladder.take(rung)
            self._step(rung)
            if self.closed or self.control.interrupted:
                return
            self.control.deadline = time_limit
            with self.control.stage("plan"):
                rung = ladder.next()
            if rung is None:
                self.advice = "try a higher order or another relaxation, or accept a larger tol"
            elif not rung.fits:
                self.advice = f"the next step, {rung}, needs more memory: {rung.prediction()}"
                return
            elif (needed := self.control.elapsed + rung.estimate.seconds) > time_limit:
                self.advice = (
                    f"the next step, {rung}, takes {rung.prediction()}: "
                    f"allow it with a time limit of {math.ceil(1.5 * needed)} s"
                )
                return

    def _step(self, rung: Rung) -> None:
        control, start = self.control, self.control.elapsed
        relaxed, status, iterations = self._solve(rung)
        bound = None
        sources: list[Callable[[], None]] = []
        proof = (
            relaxed is not None and self._may_be_infeasible and relaxed.dual.proves_infeasibility()
        )
        if proof:
            self.infeasible_by = "relaxation"
        elif relaxed is not None:
            bound = self.bounds.user_bound(relaxed.dual.value)
            self.bounds.add(relaxed.dual.value)
            program, moments = relaxed.dual.program, relaxed.moments
            sources += [
                lambda: self.search.try_means(program, moments),
                lambda: self.search.try_support(program, moments),
            ]
        self._look(*sources, *self._blind_sources)
        step = Step(
            rung.plan.relaxation,
            rung.cost.order,
            rung.backend.name,
            rung.cost.largest_block,
            bound,
            self.bounds.user_value,
            status,
            iterations,
            control.elapsed - start,
        )
        self.steps.append(step)
        if relaxed is not None and (proof or relaxed.dual.value == self.bounds.relaxation):
            self.best = (step, relaxed)
        control.log(f"{rung}, {rung.backend.name}: {status}, gap {self.bounds.gap:.1e}")

    def _solve(self, rung: Rung) -> tuple[Relaxed | None, str, int]:
        control = self.control
        try:
            with control.stage("assemble"):
                program = assemble(rung.plan, rung.cost.order)
            settings = dataclasses.replace(
                self.settings,
                tolerance=self._scaled_tolerance(program.exponent),
                relative_tolerance=self.tol,
                stop=control.stop,
                report=lambda iteration: control.show(f"{rung}: iteration {iteration}"),
            )
            with control.stage("solver"):
                solution = rung.backend.solve(program, settings)
            with control.stage("certify"):
                dual = certify(program, solution)
                moments = np.asarray(solution.moments, float).reshape(program.objective.shape)
        except (InputError, MissingDependencyError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a Rust panic is not an Exception
            return None, " ".join(f"failed: {type(error).__name__}: {error}".split()), 0
        relaxed = Relaxed(dual, np.nan_to_num(moments).clip(-1, 1))
        return relaxed, solution.status, solution.iterations

    def _scaled_tolerance(self, exponent: int) -> float:
        value = self.search.value
        size = max(self.bounds.floor, abs(value or Fraction(0)))
        return self.tol * float(min(Fraction(1), size / power_of_two(exponent)))

    def _look(self, *sources: Callable[[], None]) -> None:
        """Try sources of points in turn, for as long as a better point could help."""
        with self.control.stage("point"):
            for source in sources:
                if not self.closed and (not self.search.tried or not self.control.stop()):
                    source()
                    self._blind_sources = [s for s in self._blind_sources if s is not source]
                    self.bounds.check_range()

    def result(self) -> Result:
        bounds, sign = self.bounds, self.bounds.sign
        step, relaxed = self.best or (None, None)
        value = bounds.user_value
        ends = (bounds.user_bound(bounds.lower), sign * math.inf if value is None else value)
        status, advice = "optimal" if self.closed else "bounded", self.advice
        if self.infeasible_by is not None:
            status, ends = "infeasible", (sign * math.inf, sign * math.inf)
        if self.steps and step is None:
            advice = f"the solver {self.steps[-1].solver_status}; try another backend"
        return Result(
            status=status,
            sense=self.ir.lifted.sense,
            lower_bound=ends[::sign][0],
            upper_bound=ends[::sign][1],
            value=value,
            x=self.search.x,
            gap=bounds.gap,
            bound_source=self.infeasible_by or bounds.source,
            relaxation_bound=step.bound if step else None,
            relaxation=step.relaxation if step else None,
            order=step.order if step else None,
            backend=step.backend if step else None,
            largest_block=step.largest_block if step else None,
            seconds=self.control.elapsed,
            timings=dict(self.control.timings),
            steps=tuple(self.steps),
            advice=None if self.closed else advice,
            ir=relaxed.dual.program.plan.ir if relaxed else self.ir,
            relaxed=relaxed,
        )
