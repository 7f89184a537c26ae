"""From the state in which a solve ended, to its result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from lrdecomp.certificates.certificate import Evidence
from lrdecomp.solving.control import Control
from lrdecomp.solving.gap import Bounds
from lrdecomp.solving.result import Result, Step, Workings


def conclude(
    bounds: Bounds[Any],
    tol: float,
    control: Control,
    steps: Sequence[Step],
    best: Step | None,
    advice: str | None,
    workings: Workings,
    evidence: Evidence,
) -> Result:
    """``best`` is the step with the best bound, if any gave one."""
    sign, closed = bounds.sign, bounds.infeasible or bounds.gap <= tol
    status, value, x = "optimal" if closed else "bounded", bounds.user_value, bounds.search.x
    if bounds.infeasible:
        status, value, x, bound = "infeasible", None, None, sign * math.inf
    else:
        bound = bounds.user_bound(bounds.lower)
    if steps and best is None:
        ending = steps[-1].solver_status
        remedy = "allow more time" if ending == "stopped" else "try another backend"
        advice = f"the solver {ending}; {remedy}"
    lower, upper = (bound, sign * math.inf if value is None else value)[::sign]
    control.note()
    seconds, timings = control.timings()
    return Result(
        status=status,
        sense="min" if sign == 1 else "max",
        lower_bound=lower,
        upper_bound=upper,
        value=value,
        x=x,
        gap=math.inf if value is None else bounds.gap,
        bound_source=bounds.source,
        relaxation_bound=best.bound if best else None,
        relaxation=best.relaxation if best else None,
        order=best.order if best else None,
        backend=best.backend if best else None,
        largest_block=best.largest_block if best else None,
        seconds=seconds,
        timings=timings,
        steps=tuple(steps),
        advice=None if closed else control.shortage or advice,
        workings=workings,
        evidence=evidence,
        violation=None if x is None else bounds.search.violation,
        history=tuple(control.history),
    )
