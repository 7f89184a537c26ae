"""What the solver's moments on the whole box can tell. None of it is certified."""

from __future__ import annotations

from collections.abc import Mapping

from lrdecomp.relaxation.cost import CELLS
from lrdecomp.relaxation.functional import Functional
from lrdecomp.solving.result import Result
from lrdecomp.workbench.ranks import truncation_ranks

_FINISHED = ("solved", "almost")


def is_finished(result: Result) -> bool:
    """Whether the moments are a relaxation's answer. An earlier iterate is spread, and of full
    rank, however tight the relaxation is."""
    relaxed = result.workings.relaxed
    cost = relaxed and relaxed.dual.program.cost
    shown = (cost.relaxation, cost.order) if cost else (CELLS, 1)
    endings = [
        step.solver_status
        for step in result.steps
        if (step.relaxation, step.order) == shown and not (step.splits or step.narrowings)
    ]
    return result.status != "infeasible" and bool(endings) and endings[-1] in _FINISHED


def spreads(result: Result) -> Mapping[str, float]:
    return result.workings.trace.spreads if is_finished(result) else {}


def ranks(result: Result) -> list[tuple[int, ...]]:
    """For each measure of the trace, those of M_0, M_1 and so on. Nothing is solved for this."""
    if (relaxed := result.workings.relaxed) is None or not is_finished(result):
        return []
    if relaxed.dual.program.plan.terms is not None:  # it has no whole moment matrix
        return []
    measures = Functional(relaxed.dual.program).measures
    return [truncation_ranks(measure, relaxed.moments) for measure in measures]
