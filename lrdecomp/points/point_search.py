"""The best feasible point so far, and the ways to look for a better one."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.beam import beam_search
from lrdecomp.points.effort import Effort
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.float_model import FloatModel, State
from lrdecomp.points.function_model import FunctionModel, float_model, with_domains
from lrdecomp.points.local import extreme, local_solver
from lrdecomp.points.repair import repair
from lrdecomp.points.sharpening import sharpened
from lrdecomp.points.snapping import snapped
from lrdecomp.points.tuning import POINTS
from lrdecomp.points.zoom import LocalSolver, feasible_points
from lrdecomp.polynomials.affine import from_unit, to_unit
from lrdecomp.relaxation.marginals import marginals
from lrdecomp.relaxation.program import ConicProgram

_PLACE_DIGITS = 4
"""Points that agree to so many digits of their ranges are one place, for ``max_visits``."""
_SAME_VALUE = 1e-12
"""A relative gain this small comes from the local solver's violations."""
_OUTSIDE_HANDICAP = Fraction(1, 10**9)
"""A point that misses an inequality by rounding must be this much better, relatively, to win."""
_ROUNDED_HANDICAP = Fraction(1, 10**12)
"""The same for one that misses only equalities."""


class _Found(NamedTuple):
    x: Floats
    value: Fraction
    violation: Fraction
    merit: Fraction
    """What points are compared by."""
    rough_value: float
    """In the model, which screens the next points: their exact evaluation is the dear part."""


def _merit(point: ExactPoint) -> Fraction:
    handicap = _ROUNDED_HANDICAP if point.is_inside else _OUTSIDE_HANDICAP
    return point.value + handicap * abs(point.value) * bool(point.violation)


class PointSearch:
    """Each ``try_`` method is one source of points. ``value`` bounds sign·objective at ``x``."""

    def __init__(self, lifted: LiftedProblem, stop: Callable[[], bool]) -> None:
        """``stop`` is the clock. Each source also ends, by itself, after a fixed amount of work."""
        self.lifted, self._is_time_up = with_domains(lifted), stop
        self.effort = Effort()
        self._allowed, self._random_work = 0.0, POINTS.blind_work
        self._random = np.random.default_rng(0)
        self._constrained = bool(lifted.equalities or self.lifted.inequalities)
        self._found: list[_Found] = []
        """Each better than the last. The earlier ones stand in if a bound refutes it."""
        self._visits: Counter[bytes] = Counter()
        self._bound: Fraction | float = -math.inf

    @property
    def best(self) -> _Found | None:
        return next(reversed(self._found), None)

    @property
    def x(self) -> Floats | None:
        return self._found[-1].x if self._found else None

    @property
    def value(self) -> Fraction | None:
        return self._found[-1].value if self._found else None

    def drop_below(self, bound: Fraction | float) -> None:
        """Forget, and refuse from now on, the points that a certified bound proves infeasible."""
        self._bound = max(self._bound, bound)
        self._found = [found for found in self._found if found.value >= bound]

    @cached_property
    def _model(self) -> FloatModel:
        return float_model(self.lifted, self.effort)

    @cached_property
    def _polish(self) -> LocalSolver:
        return local_solver(self._model)

    def _allow(self, work: float) -> None:
        """Begin a source."""
        size = 1 + self._model.term_count / POINTS.terms_per_allowance
        self._allowed = self.effort.seconds + work * size

    def _stop(self) -> bool:
        return self.effort.seconds >= self._allowed or self._is_time_up()

    def try_plain_centre(self) -> None:
        """The centre as it is. That needs no model, so there is always time for it."""
        ranges = map(self.lifted.ranges.__getitem__, self.lifted.originals)
        x = np.array([float((r.lower + r.upper) / 2) for r in ranges])
        with contextlib.suppress(ZeroDivisionError):
            point = ExactPoint(self.lifted, x)
            # With nothing left to move, a miss is only the width of a function's enclosure.
            is_only = self.lifted.has_functions and all(
                r.is_point for r in self.lifted.box.values()
            )
            if not self._found and (is_only or not point.violation) and point.is_feasible:
                self._found = [_Found(x, point.value, point.violation, point.value, math.inf)]
                self.drop_below(self._bound)

    def try_centre(self) -> None:
        self._allow(POINTS.blind_work)
        self._offer([np.zeros(self._model.n)])

    def try_off_centre(self) -> None:
        """On a symmetric range every product has no slope at the centre, and a solver that starts
        there is lost. So all variables in products start half way up, and all alike."""
        self._allow(POINTS.hinted_work)
        table = self._model.functions
        in_products = table.variables[:, (table.variables < len(self._model.names)).sum(axis=0) > 1]
        self._offer([np.isin(np.arange(self._model.n), in_products) / 2])

    def try_means(self, program: ConicProgram, moments: Floats) -> None:
        """The first moments: the minimiser, when it is unique and the relaxation tight."""
        self._allow(POINTS.hinted_work)
        # The program may cover only a part of the box.
        found, ranges = marginals(program, moments), program.plan.ir.lifted.ranges
        names = self.lifted.originals
        means = np.array([found[name].mean if name in found else 0.0 for name in names])
        for i, name in enumerate(names):
            if ranges[name] is not (whole := self.lifted.ranges[name]):
                means[i] = to_unit(from_unit(means[i], ranges[name]), whole)
        self._offer([means])

    def try_point(self, x: Floats) -> None:
        """A point that may be optimal already, so it is tried as it is before it is polished."""
        self._allow(POINTS.hinted_work)
        with np.errstate(all="ignore"):
            self._consider(self._model.at(start := self._model.coordinates(x)))
        self._offer([start])

    def try_extremes(self) -> None:
        self.effort.beam_search(len(self._model.names))
        with np.errstate(all="ignore"):
            starts = beam_search(self._model, POINTS.polished, self._is_time_up)
        self._allow(POINTS.blind_work)
        self._offer(starts)

    def try_arguments(self) -> None:
        """A function of many variables is often extreme where its argument is."""
        if isinstance(model := self._model, FunctionModel):
            for number in model.widest_arguments()[: POINTS.polished]:
                self._allow(POINTS.blind_work)
                self._offer(self._extremes_of(number))

    def _extremes_of(self, number: int) -> Iterator[Floats]:
        for sign in (1, -1):
            with np.errstate(all="ignore"):
                start = extreme(self._model, number, sign, self._stop)
            yield start

    def try_random(self) -> None:
        """The next random start."""
        self._allow(self._random_work)
        self._offer([self._random.uniform(-1, 1, self._model.n)])
        if self.effort.seconds >= self._allowed:
            self._random_work *= POINTS.growth

    def _offer(self, starts: Iterable[Floats]) -> None:
        for start in starts:
            with np.errstate(all="ignore"):
                end = self._polish(self._model, self._defined(start), self._stop)
                if self._constrained and self._is_time_up():
                    break  # with more time this point would not be seen, and it might be better
                if not self._consider(end):
                    self._consider(self._model.at(start))
            if self._stop():
                break

    def _defined(self, start: Floats) -> Floats:
        """No descent leaves a point at which a formula is undefined, as the centre often is."""
        if isinstance(model := self._model, FunctionModel) and model.at(start).values[0] == np.inf:
            return model.nudged(start, POINTS.first_step)
        return start

    def _consider(self, state: State) -> bool:
        """Keep the best feasible point near ``state``. False if there turned out to be none."""
        if self._found and state.values[0] >= self._found[-1].rough_value:
            return True
        points = [point for point in self._points(state) if point.value >= self._bound]
        for point in points:
            if not self._found or _merit(point) < self._found[-1].merit:
                self._keep(point, state)
        return bool(points)

    def _keep(self, point: ExactPoint, state: State) -> None:
        if isinstance(self._model, FunctionModel):
            self._allowed = max(self._allowed, self.effort.seconds + POINTS.zoom_work)
            sharp = sharpened(point, self._model, self._polish, self._stop)
            point = min(point, sharp, key=_merit) if sharp.value >= self._bound else point
        if point.violation and (exact := snapped(point, self._model)):
            point = min(point, exact, key=_merit)
        rough = state.values[0]
        if self._constrained:  # the repair may have gone far
            rough = self._model.at(self._model.coordinates(point.x)).values[0]
            rough -= _SAME_VALUE * abs(rough)
        self._found.append(_Found(point.x, point.value, point.violation, _merit(point), rough))

    def _points(self, state: State) -> Iterable[ExactPoint]:
        if not np.isfinite(state.u).all():
            return []
        if self._constrained:
            place = (state.u.round(_PLACE_DIGITS) + 0.0).tobytes()
            self._visits[place] += 1
            if self._visits[place] > POINTS.max_visits:
                return []
            end = self.effort.seconds + POINTS.zoom_work

            def stop() -> bool:
                return self.effort.seconds >= end or self._is_time_up()

            return feasible_points(self._model, state, self._polish, stop)
        self.effort.evaluate_exactly(self._model.term_count)
        try:
            point = ExactPoint(self.lifted, self._model.point(state.u))
        except ZeroDivisionError:
            if not isinstance(self._model, FunctionModel):
                return []
            return filter(None, [repair(self.lifted, self._model, self._model.point(state.u))])
        if point.outside:
            self._keep_within(point.outside)
        return [point] if point.is_feasible else []

    def _keep_within(self, names: list[str]) -> None:
        """An IR may state narrower ranges than its definitions imply. They become inequalities."""
        rows = []
        for name in names:
            t, span = Polynomial.variable(name), self.lifted.ranges[name]
            rows += [t - Polynomial.constant(span.lower), Polynomial.constant(span.upper) - t]
        self.lifted, self._constrained = replace(self.lifted, inequalities=tuple(rows)), True
        self._model = float_model(self.lifted, self.effort)
        self._polish = local_solver(self._model)
