"""One relaxation: assemble it, call the backend, and certify whatever comes back."""

from __future__ import annotations

import dataclasses
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.certificates.bound import certify
from lrdecomp.certificates.checker.piece import Bound
from lrdecomp.certificates.writing.piece_tree import ProofStep, identity_step
from lrdecomp.errors import InputError, MissingDependencyError
from lrdecomp.expressions.form import Sum
from lrdecomp.points.point_search import PointSearch
from lrdecomp.polynomials.interval import Interval, power_of_two
from lrdecomp.relaxation.assemble import assemble
from lrdecomp.solving.backend import Settings
from lrdecomp.solving.by_climb.ladder import Rung
from lrdecomp.solving.control import Control
from lrdecomp.solving.gap import Bounds
from lrdecomp.solving.result import Relaxed

_CUTOFF_SHARE = 0.1
"""A solver may stop once its bound is within this share of the tolerance of the best value."""


class Outcome(NamedTuple):
    relaxed: Relaxed | None
    """None if the solver gave nothing."""
    status: str
    iterations: int
    in_doubt: bool
    """Whether the solver, rather than the relaxation, may be what leaves the gap open."""
    empty: bool = False
    """Whether the dual proves that no point is feasible."""

    @property
    def bound(self) -> Bound:
        if self.relaxed is None:
            return -math.inf
        return math.inf if self.empty else self.relaxed.dual.value

    def steps(self) -> list[ProofStep]:
        """Those that prove ``bound``."""
        return [] if self.relaxed is None else [identity_step(self.relaxed.dual, self.empty)]


@dataclasses.dataclass(frozen=True)
class Runner:
    settings: Settings
    bounds: Bounds[PointSearch]
    control: Control
    form: Sum | None
    """The objective as it was written, if that was as an expression."""

    @property
    def cutoff(self) -> Fraction | None:
        """A short number a little below the best value. A bound that reaches it closes the gap."""
        if (value := self.bounds.search.value) is None:
            return None
        share = Fraction(_CUTOFF_SHARE * min(self.settings.relative_tolerance, 1))
        return Interval(value - share * self.bounds.size, value + 1).rounded().lower

    def run(self, rung: Rung, trusts_value: bool = True) -> Outcome:
        """A failure of the solver is an outcome too. Unless it ``trusts_value``, a bound far below
        the best value is still found in full, since a better point may follow."""
        control = self.control
        try:
            with control.phase("assemble"):
                program = control.within(lambda: assemble(rung.plan, rung.cost.order))
            unit = power_of_two(program.exponent)
            with control.phase("solver"):
                settings = self._settings(rung, unit, trusts_value)
                solution = control.within(lambda: rung.backend.solve(program, settings))
            with control.phase("certify"):
                dual = control.within(lambda: certify(program, solution))
                moments = np.asarray(solution.moments, float).reshape(program.objective.shape)
                empty = (
                    dual.scaled > -np.abs(program.objective).sum() and dual.proves_infeasibility()
                )
            status, iterations = str(solution.status), int(solution.iterations)
        except (InputError, MissingDependencyError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a Rust panic is not an Exception
            if isinstance(error, TimeoutError) and control.stop():
                return Outcome(None, "stopped", 0, in_doubt=False)
            status = " ".join(f"failed: {type(error).__name__}: {error}".split())
            return Outcome(None, status, 0, in_doubt=True)
        value = self.bounds.search.value
        shortfall = math.inf if value is None else value / unit - Fraction(dual.scaled)
        return Outcome(
            Relaxed(dual, np.nan_to_num(moments).clip(-1, 1)),
            status,
            iterations,
            status in ("almost", "stalled") and not 4 * solution.accuracy < shortfall,
            empty,
        )

    def _settings(self, rung: Rung, unit: Fraction, trusts_value: bool) -> Settings:
        value, tol = self.bounds.search.value, self.settings.relative_tolerance
        size = float(min(self.bounds.size / unit, Fraction(2**300)))
        return dataclasses.replace(
            self.settings,
            tolerance=tol * size,
            cutoff=math.inf if value is None else float(value / unit) - _CUTOFF_SHARE * tol * size,
            rough=self.settings.rough and trusts_value,
            stop=self.control.stop_between_iterations(),
            report=lambda iteration: self.control.show(f"{rung}: iteration {iteration}"),
        )
