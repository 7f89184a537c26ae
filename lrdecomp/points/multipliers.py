"""The Lagrange multipliers of a local optimum, from the slopes there."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
import scipy

from lrdecomp.arrays import Floats
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.float_model import FloatModel
from lrdecomp.points.sparse_program import SparseProgram
from lrdecomp.relaxation.priced import Prices

_ACTIVE = 1e-7
"""A scaled row, or the distance to an end of a range, counts as zero below this."""
_ACCURACY = 1e-12


def multipliers_at(lifted: LiftedProblem, x: Floats) -> Prices:
    """Those that make sign·objective − Σ multiplier·row most nearly stationary within the box.

    ``lifted`` has no definitions. A row whose multiplier is zero is left out.

    >>> import lrdecomp as lr
    >>> lifted = lr.build_ir(lr.Problem("x + y", (-2, 2), constraints=["x^2 + y^2 <= 2"])).lifted
    >>> [round(float(w), 9) for w in multipliers_at(lifted, np.array([-1.0, -1.0])).values()]
    [0.5]
    """
    model = FloatModel(lifted)
    program, u, no_signs = SparseProgram(model), model.coordinates(x), np.zeros(0)
    pattern, count = program.jacobian_pattern, len(lifted.equalities)
    slopes = scipy.sparse.csr_array(
        (program.jacobian(u, no_signs), (pattern.rows, pattern.columns)),
        shape=(program.row_count, model.n),
    )[:, np.flatnonzero(np.abs(u) < 1 - _ACTIVE)]
    active = np.flatnonzero(program.values(u, no_signs)[1:] < _ACTIVE)
    if not (len(active) and slopes.shape[1]):
        return {}
    found = scipy.sparse.linalg.lsmr(
        slopes[active + 1].T, slopes[[0]].toarray()[0], atol=_ACCURACY, btol=_ACCURACY
    )[0]
    rows, prices = (*lifted.equalities, *lifted.inequalities), {}
    for k, weight in zip(active.tolist(), np.nan_to_num(found).tolist(), strict=True):
        if weight > 0 or k < count:
            prices[rows[k], k < count] = Fraction(weight) * model.units[0] / model.units[k + 1]
    return prices
