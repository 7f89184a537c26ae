"""From a point that meets its equalities to rounding, to one that meets them exactly.

If all coordinates are multiples of one power of two, a little above their rounding, then a linear
equality with short coefficients can often be solved for one of them in doubles.
"""

from __future__ import annotations

import contextlib
from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.errors import TooLargeError
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.float_model import FloatModel
from lrdecomp.points.repair import Slopes

_GRID_BITS = 48
_MARGIN = Fraction(1, 2**45)
"""The share of its scale by which an inequality is first made to hold, to outlast the grid."""
_MAX_EQUALITIES = 50
"""With more, it seldom works for all of them."""
_ODD_PIVOT = 1e-3
"""The weight of a variable whose coefficients are no powers of two, as a quotient may not end."""
_DEPENDENT = 1e-12


def snapped(point: ExactPoint, model: FloatModel) -> ExactPoint | None:
    """A point next to this one with no violation at all, if the one attempt finds it."""
    lifted, x = point.lifted, point.x
    count = len(lifted.equalities)
    if not 0 < count <= _MAX_EQUALITIES or any(h.degree > 1 for h in lifted.equalities):
        return None
    slopes, (lower, upper) = Slopes(model, x), model.box
    rows = enumerate(zip(point.scales, point.residuals, strict=True))
    changes = {
        j: _MARGIN * s * (j >= count) - r for j, (s, r) in rows if j < count or r < _MARGIN * s
    }
    is_free = (lower < x) & (x < upper)
    x = np.where(is_free, x + slopes.step(x, changes), x)
    unit = np.ldexp(1.0, np.frexp(np.abs(x[is_free]).max(initial=0))[1] - _GRID_BITS)
    x = np.where(is_free, np.rint(x / unit) * unit, x).clip(lower, upper)
    with contextlib.suppress(ZeroDivisionError, TooLargeError, OverflowError, ValueError):
        model.effort.evaluate_exactly(2 * model.term_count)
        if (near := ExactPoint(lifted, x)).violation:
            x[is_free] += _pivoted(near, slopes, is_free)
            near = ExactPoint(lifted, x.clip(lower, upper))
        if not near.violation and near.is_feasible:
            return near
    return None


def _pivoted(point: ExactPoint, slopes: Slopes, is_free: NDArray[np.bool_]) -> Floats:
    """The move that meets the equalities with the fewest of the free variables."""
    rows, units = slopes.matrix([*range(len(point.lifted.equalities))])
    dense = rows if isinstance(rows, np.ndarray) else rows.toarray()
    matrix = dense[:, is_free] / slopes.model.radius[is_free]
    matrix *= np.array([float(unit) for unit in units])[:, None]
    places = np.log2(np.abs(matrix) + (matrix == 0))
    is_even = np.isclose(places, np.rint(places)).all(axis=0)
    triangle, order = scipy.linalg.qr(
        matrix * np.where(is_even, 1, _ODD_PIVOT), mode="r", pivoting=True
    )
    sizes = np.abs(triangle.diagonal())
    pivots = order[: np.count_nonzero(sizes > _DEPENDENT * sizes.max(initial=0))]
    move = np.zeros(matrix.shape[1])
    wanted = [-float(residual) for residual in point.residuals[: len(units)]]
    move[pivots] = np.linalg.lstsq(matrix[:, pivots], wanted)[0]
    return move
