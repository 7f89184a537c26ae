"""What intervals say of an expression before it is lifted."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.exact.interval import Interval
from lrdecomp.expressions.form import Sum
from lrdecomp.selection.lazy_ir import LazyIR


def centre_as_written(
    ir: LazyIR, form: Sum, box: Mapping[str, Interval]
) -> tuple[Floats, Fraction] | None:
    """With sign·objective there, if it is exactly feasible. A discrete variable is at its least."""
    spans = {v: Interval.of(r.lower) if v in ir.subject.domains else r for v, r in box.items()}
    x = np.array([float((r.lower + r.upper) / 2) for r in spans.values()])
    point = dict(zip(box, map(Interval.of, x.tolist()), strict=True))
    if not all(r.lower <= point[name].lower <= r.upper for name, r in spans.items()):
        return None
    for constraint, is_equality in ir.written_constraints:
        if (value := constraint.enclose(point)).lower < 0 or (is_equality and value.upper > 0):
            return None
    value = form.enclose(point)
    return x, value.upper if ir.sign == 1 else -value.lower
