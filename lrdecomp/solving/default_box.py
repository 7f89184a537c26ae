"""Whether the default box decides an answer. Only a warning rests on this, and no bound."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from lrdecomp.errors import InputError
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.exact.open_ranges import Span, span_of
from lrdecomp.expressions.applications import Application
from lrdecomp.lifting.lift import lift
from lrdecomp.points.discrete_search import point_search
from lrdecomp.polynomials.bases import ON_THE_BOX
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.problem import Problem
from lrdecomp.solving.result import Result
from lrdecomp.statement import restated
from lrdecomp.waiting import abandoned_on

_TOUCHES = 1e-6
"""How near an end of the default box a coordinate counts as on it."""
_GAIN = 1e-6
"""A point must be this much better, relatively, for its gain not to come from a tolerance."""
_LEAST_SLOPE = 1e-4
"""Relative to the value. A smaller slope at an end may be that of a minimum just there."""
_REACHES = (4, 16, 64, 256, 2**12, 2**20)
"""How far the wider boxes go, in turn."""
_STARTS = 8
_WORK = 0.03
"""The predicted seconds of the search in one wider box."""
_SECONDS = 0.7
"""Of processor time, for all of this."""
_MAX_VARIABLES = 200
"""In a larger problem, that time is too short to find a point."""


def held_back(
    problem: Problem, result: Result, is_late: Callable[[], bool]
) -> tuple[list[str], bool]:
    """The variables that the default box holds back, and whether a better point shows it."""
    point, end = result.point, time.thread_time() + _SECONDS

    def stop() -> bool:
        return time.thread_time() > end or is_late()

    is_on_box = getattr(problem.objective, "basis", None) in ON_THE_BOX
    is_on_box |= any(set(use.ends) != {OPEN} for use in problem.models.values())
    if is_on_box and not problem.constraints:  # the function stretches with the box
        return [], False
    spans = _without_default(problem, stop)
    loose = [name for name, (lower, upper) in spans.items() if lower < -1 or upper > 1]
    if point is None or result.value is None:
        constrained = {name for c in problem.constraints for name in c.formula.variables}
        has_domains = any(isinstance(own, Application) for own in problem.quantities.values())
        return [name for name in loose if has_domains or name in constrained], False
    touching = [name for name in loose if _is_cut_off(point[name], spans[name])]
    if not loose or is_on_box or len(point) > _MAX_VARIABLES:
        return touching, False
    sign = 1 if problem.sense == "min" else -1
    if touching and not problem.constraints and (sloping := _sloping(problem, point, touching)):
        return sloping, True
    value, is_matched = sign * result.value, False
    # A value near 0 is known only to the width of its enclosure, and to rounding.
    width = result.upper_bound - result.lower_bound if result.status == "optimal" else 0
    margin = _GAIN * abs(value) + width
    for other, x in _wider_points(problem, spans, stop):
        outside = [name for name in loose if abs(x[name]) > 1 + _TOUCHES]
        if outside and other < value - margin:
            return [name for name in outside if name in touching] or outside, True
        is_matched |= other <= value + margin + _GAIN**2
    return [] if is_matched and result.status == "optimal" else touching, False


def _without_default(problem: Problem, stop: Callable[[], bool]) -> dict[str, Span]:
    """The ranges that the constraints and the listed values prove. Empty if they conflict."""
    listed = {name for name, domain in problem.domains.items() if domain.values}
    if not problem.constraints or (stop() and len(problem.variables) > _MAX_VARIABLES):
        return {name: span_of(OPEN) for name in problem.variables if name not in listed}
    ends = [problem.hulls[name] if name in listed else OPEN for name in problem.variables]
    narrower = Narrower(restated(problem, ends, problem.constraints))
    narrower.propagate(range(1, len(narrower.state.facts)), stop)
    spans = () if narrower.is_refuted else zip(problem.variables, narrower.state.box, strict=False)
    return {name: span for name, span in spans if name not in listed}


def _is_cut_off(x: float, span: Span) -> bool:
    return (x <= _TOUCHES - 1 and span[0] < -1) or (x >= 1 - _TOUCHES and span[1] > 1)


def _sloping(problem: Problem, point: Mapping[str, float], touching: list[str]) -> list[str]:
    """The continuous variables along which the objective improves outwards."""
    try:
        slopes = dict(zip(problem.variables, problem.gradient(point).tolist(), strict=True))
    except InputError:  # doubles round an argument out of its function's domain, or overflow
        return []
    least = _LEAST_SLOPE * max(abs(problem.evaluate(point)), 1)
    sign = -1 if problem.sense == "min" else 1
    return [v for v in touching if v not in problem.domains and sign * slopes[v] * point[v] > least]


def _wider_points(
    problem: Problem, spans: Mapping[str, Span], stop: Callable[[], bool]
) -> Iterator[tuple[Fraction, dict[str, float]]]:
    """Feasible points, each with sign·objective there."""
    for reach in itertools.takewhile(lambda _: not stop(), _REACHES):
        box = [_within(spans[v], reach) if v in spans else own for v, own in problem.hulls.items()]
        # A denominator may vanish in a wider box.
        with contextlib.suppress(InputError, TimeoutError):
            if found := _best_point(restated(problem, box, problem.constraints), stop):
                yield found


def _within(span: Span, reach: int) -> Ends:
    lower, upper = (Fraction(min(max(end, -reach), reach)) for end in span)
    return Ends(lower, upper)


def _best_point(
    problem: Problem, stop: Callable[[], bool]
) -> tuple[Fraction, dict[str, float]] | None:
    with abandoned_on(stop):
        lifted = lift(problem)
    search = point_search(lifted, lambda: stop() or search.effort.seconds > _WORK)
    search.try_centre()
    search.try_extremes()
    for _ in itertools.takewhile(lambda _: search.effort.seconds <= _WORK, range(_STARTS)):
        search.try_random()
    best = search.best
    return best and (best.value, dict(zip(lifted.originals, best.x.tolist(), strict=True)))
