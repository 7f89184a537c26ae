"""Many small linear programs at once, by the dual simplex method. Any answer gives a valid bound.

It is here, and uses no BLAS, since ``verify`` must find the same multipliers as the search did.
"""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Booleans, Floats
from lrdecomp.exact.metering import charge

_NEGLIGIBLE = 1e-12
"""Of a violation or a pivot. Each row is scaled to size 1."""


def multipliers(costs: Floats, rows: Floats, constants: Floats) -> tuple[Floats, Booleans]:
    """For min costs·y, with constants + rows·y ≥ 0 and each |y_j| ≤ 1; and which are infeasible.

    The shapes are (programs, k), (programs, m, k) and (programs, m). The multipliers of an
    infeasible program show that it is.
    """
    count, m, k = rows.shape
    scales = np.maximum(np.abs(rows).max(axis=2), np.abs(constants))
    scales[scales == 0] = 1
    # Row i gives basic variable i in the others, and the last row the cost. Slacks come after y.
    table = np.zeros((count, m + 1, k + 1))
    table[:, :m, :k], table[:, :m, k], table[:, m, :k] = rows, constants, costs
    table[:, :m] /= scales[:, :, None]
    basic, others = np.tile(np.arange(k, k + m), (count, 1)), np.tile(np.arange(k), (count, 1))
    values = np.where(costs < 0, 1.0, -1.0)
    found, is_infeasible = np.zeros((count, k + m)), np.zeros(count, bool)
    active = np.arange(count)
    for left in range(2 * min(m, k) + k, -1, -1):
        charge(table.size + 5000, overhead=10)
        each = np.arange(len(active))
        levels = (table[:, :m, :k] * values[:, None]).sum(axis=2) + table[:, :m, k]
        violations = np.where(basic < k, np.abs(levels) - 1, -levels)
        leaving = violations.argmax(axis=1)
        is_done = ~(violations[each, leaving] > _NEGLIGIBLE) | (left == 0)
        rise = np.where(levels[each, leaving] < 0, 1.0, -1.0)
        row, reduced = table[each, leaving], table[:, m, :k]
        helps = rise[:, None] * row[:, :k] * np.where(values > 0, -1, 1) > _NEGLIGIBLE
        entering = np.where(helps, np.abs(reduced / row[:, :k]), np.inf).argmin(axis=1)
        is_stuck = ~is_done & ~helps.any(axis=1)
        found[active[is_done, None], others[is_done]] = reduced[is_done]
        found[active[is_stuck, None], others[is_stuck]] = -(rise[:, None] * row[:, :k])[is_stuck]
        found[active[is_stuck], basic[each, leaving][is_stuck]] = 1
        is_infeasible[active[is_stuck]] = True
        if not (going := ~(is_done | is_stuck)).any():
            break
        arrays = active, table, basic, others, values, leaving, entering, rise, row
        active, table, basic, others, values, leaving, entering, rise, row = (
            array[going] for array in arrays
        )
        each = np.arange(len(active))
        pivot, column = row[each, entering], table[each, :, entering]
        row[each, entering] = -1
        row /= -pivot[:, None]
        table[each, :, entering] = 0
        table += column[:, :, None] * row[:, None]
        table[each, leaving] = row
        values[each, entering] = np.where(basic[each, leaving] < k, -rise, 0)
        basic[each, leaving], others[each, entering] = others[each, entering], basic[each, leaving]
    found = found[:, k:] / scales
    return np.where((found > 0) & (found < np.inf), found, 0), is_infeasible
