"""From the state in which a search ended, to its result."""

from __future__ import annotations

import copy
import math
from typing import Any

from lrdecomp.ir import CliqueTreeIR
from lrdecomp.points.incumbent import Incumbent
from lrdecomp.problem import Problem
from lrdecomp.search.driver import Search
from lrdecomp.search.trace import Workings
from lrdecomp.selection.lazy_ir import LazyIR
from lrdecomp.selection.long_sums import widening_rows
from lrdecomp.selection.tile_trees import TILES
from lrdecomp.solving.result import Result
from lrdecomp.steering.control import Control

_TOO_SOON = "the time ended before the search began; allow more time"


def conclude(search: Search, advice: str) -> Result:
    goal, control, steps = copy.copy(search.goal), search.control, search.ledger.steps
    point = None if goal.infeasible else goal.incumbent.best
    goal.incumbent = Incumbent(point)  # a step that was left in its thread may still find another
    control.watch(lambda: (goal.standing, 0), lambda: goal.x)
    control.note()
    best = None if search.ledger.best is None else search.ledger.best.step
    if steps and best is None and steps[-1].relaxation != TILES:
        ending = steps[-1].solver_status
        remedy = "allow more time" if ending == "stopped" else "try another backend"
        advice = f"the solver {ending}; {remedy}"
    workings, evidence = search.ending()
    if not goal.is_reached and workings.is_laid_out and not control.interrupted:
        advice = "; ".join([advice, *filter(None, [_widening(search.ir, workings)])])
    _, value, gap, sign = goal.standing
    reached = sign * math.inf if value is None else value
    lower, upper = (goal.user_bound(goal.lower), reached)[::sign]
    return Result(
        status="infeasible" if goal.infeasible else "optimal" if goal.is_reached else "bounded",
        sense="min" if sign == 1 else "max",
        lower_bound=lower,
        upper_bound=upper,
        value=value,
        x=None if point is None else point.x,
        gap=gap,
        bound_source=search.proved.source,
        relaxation_bound=best.bound if best else None,
        relaxation=best.relaxation if best else None,
        order=best.order if best else None,
        backend=best.backend if best else None,
        largest_block=best.largest_block if best else None,
        seconds=0.0,
        timings={},
        steps=tuple(steps),
        advice=None if goal.is_reached else control.reason or advice,
        workings=workings,
        evidence=evidence,
        violation=None if point is None else point.violation,
        history=tuple(control.history),
        allowance=goal.allowed_gap,
    )


def _widening(ir: LazyIR, workings: Workings) -> str | None:
    """Only for a tree that is at hand, and is that of the problem's own lifting."""
    is_own = workings.written is None and workings.on_chain is None and workings.own_tree is None
    if not (is_own and isinstance(ir.subject, Problem) and ir.is_constrained) or ir.is_chosen:
        return None
    return widening_rows(ir.subject, workings.ir.lifted, workings.tree.width)


def unbegun(problem: Problem | CliqueTreeIR | None, control: Control) -> Result:
    """Of a solve that a limit ended before it had a finite box; or, with None, a problem."""
    absent = "value x relaxation_bound relaxation order backend largest_block evidence"
    nothing: dict[str, Any] = dict.fromkeys(absent.split())
    ir = object.__new__(LazyIR) if problem is None else LazyIR.of(problem)
    return Result(
        "bounded",
        "unknown" if problem is None else ir.subject.sense,
        -math.inf,
        math.inf,
        gap=math.inf,
        bound_source="interval",
        seconds=0.0,
        timings={},
        steps=(),
        advice=control.reason or _TOO_SOON,
        workings=Workings(ir, is_laid_out=False),
        **nothing,
    )
