"""The last digits of a minimum at which doubles lose the objective.

Near a, the expanded (x − a)² is rounding noise, and its root keeps only half the digits. On a small
box around the point the model is expanded anew, and nothing cancels.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.float_model import FloatModel
from lrdecomp.points.repair import repair
from lrdecomp.points.zoom import LocalSolver, around

_SHRINK, _MAX_ZOOMS = 1000, 6
_RESOLVED = Fraction(1, 10**10)
"""The share of the value by which the model may miss it."""


def sharpened(
    point: ExactPoint, whole: FloatModel, solver: LocalSolver, stop: Callable[[], bool]
) -> ExactPoint:
    model, least_size = whole, min(whole.units[0], Fraction(1))
    for _ in range(_MAX_ZOOMS):
        rough = model.at(model.coordinates(point.x)).values[0]
        if np.isfinite(rough):
            error = abs(Fraction(rough) * model.units[0] + model.offset - point.objective)
            if error <= _RESOLVED * max(abs(point.objective), 10 * least_size):
                break
        if stop() or not (closer := around(point.x, model.radius / _SHRINK, model, whole)):
            break
        model, end = closer, solver(closer, closer.coordinates(point.x), stop)
        if (found := repair(whole.lifted, model, model.point(end.u))) and found.value < point.value:
            point = found
    return point
