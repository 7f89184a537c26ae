"""Feasible points from a local minimum, on ever smaller boxes where the constraints need that.

On [0, 1]³, doubles cannot tell x·y·z ≥ 1e-20 from x·y·z ≥ 0. On a box of the size of the
solution they can, so the model is built again there and the local solver is run again.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.fixing import implied_range
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.float_model import FloatModel, State
from lrdecomp.points.repair import repair

LocalSolver = Callable[[FloatModel, Floats, Callable[[], bool]], State]
"""From a model, a start in [−1, 1]^n and a stop signal to a local minimum, perhaps infeasible."""

_NEARLY_FEASIBLE = 1e-6
"""A larger violation, in the model's units, is the solver's failure and not one of resolution."""
_RESOLVED = 2**12
"""A constraint that is this many times smaller at the point than on the box is poorly resolved."""
_REACH = 4
"""A box reaches this many times a coordinate's size to each side of it ..."""
_SHRINK = 16
"""... but is at most this many times narrower than the last."""
_MAX_ZOOMS = 24
_OFF_CENTRE = 0.25
"""Where a coordinate starts again from a zero, at which a product's gradient says nothing."""
_GAIN = 10**9
"""Zooming goes on while it gains one part in this many."""


def feasible_points(
    whole: FloatModel, state: State, solver: LocalSolver, stop: Callable[[], bool]
) -> Iterator[ExactPoint]:
    """Feasible points near ``state``, each better than the last."""
    model, best = whole, None
    for _ in range(_MAX_ZOOMS):
        x = model.point(state.u)
        near = model.violation(state) <= _NEARLY_FEASIBLE
        # A point at a face that only this box has asks for a larger one.
        if not (near or ((x == model.box) & (x != whole.box)).any()):
            return
        point = repair(whole.lifted, model, x) if near else None
        if point is not None:
            if best is not None and (best.value - point.value) * _GAIN <= abs(best.value):
                return
            yield (best := point)
            if model is whole and _is_resolved(model, point):
                return
            x = point.x
        reach = np.maximum(_REACH * np.abs(x), model.radius / _SHRINK)
        closer = None if stop() else around(x, reach, model, whole)
        if closer is None:
            return
        model, u = closer, closer.coordinates(x)
        if point is None:
            u = np.where(np.abs(x) * _SHRINK < model.radius, _OFF_CENTRE, u)
        state = solver(model, u, stop)


def _is_resolved(model: FloatModel, point: ExactPoint) -> bool:
    rows = zip(point.residuals, point.scales, model.units[1:], strict=True)
    return all(
        not value or max(abs(value), scale) * _RESOLVED >= unit for value, scale, unit in rows
    )


def around(x: Floats, reach: Floats, last: FloatModel, whole: FloatModel) -> FloatModel | None:
    """The model on the next box. None if that is the same box, or cannot be modelled."""
    box = np.array([x - reach, x + reach]).clip(*whole.box)
    if np.array_equal(box, last.box):
        return None
    lifted = whole.lifted
    ranges = {
        name: Interval.of(*ends)
        for name, ends in zip(lifted.originals, box.T.tolist(), strict=True)
    }
    try:
        for definition in lifted.definitions:
            ranges[definition.variable] = implied_range(definition, ranges)
        closer = dataclasses.replace(lifted, ranges=ranges)
        is_lost = whole.plain is lifted and not closer.is_bounded
        return None if is_lost else type(whole)(closer, whole.effort)
    except (ZeroDivisionError, TooLargeError):
        return None
