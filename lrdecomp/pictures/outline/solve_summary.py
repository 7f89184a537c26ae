"""What is said of a solved problem, in a figure and in the explorer alike."""

from __future__ import annotations

import math

from lrdecomp.display import show_gap, show_number
from lrdecomp.pictures.outline.captions import counted
from lrdecomp.relaxation.additions import labelled
from lrdecomp.relaxation.plan import is_relaxation
from lrdecomp.solving.result import Result

_LEAST_DIGITS = 6
_CUT_SHORT = {"stopped": "was stopped", "stalled": "stalled"}


def headline(result: Result) -> str:
    """Each number has the digits that the gap speaks of, and is rounded outwards."""
    if result.status == "infeasible":
        return "Certified infeasible"
    lower, upper = result.lower_bound, result.upper_bound
    digits = 17 if not result.gap else max(2 - math.log10(result.gap), _LEAST_DIGITS)
    low, high = (show_number(end, math.ceil(digits), s) for end, s in ((lower, -1), (upper, 1)))
    name, value = ("Minimum", high) if result.sense == "min" else ("Maximum", low)
    if result.status == "optimal":
        return f"{name} {value}, proved to a gap of {show_gap(result.gap)}"
    if math.isfinite(lower) == math.isfinite(upper):
        return f"{name} between {low} and {high}"
    return f"{name} at least {low}" if math.isfinite(lower) else f"{name} at most {high}"


def caution(result: Result) -> list[str]:
    """If the gap is open: that, how the solver ended, and what to try."""
    if result.status != "bounded":
        return [f"The list is not complete: {result.advice}."] * bool(result.advice)
    lines = [f"The gap is open{f', at {show_gap(result.gap)}' * math.isfinite(result.gap)}."]
    if result.steps and (last := result.steps[-1]).solver_status in _CUT_SHORT:
        lines.append(
            f"The solver {_CUT_SHORT[last.solver_status]} before it finished {last.label}."
        )
    return lines + [f"Next: {result.advice}."] * bool(result.advice)


def method(result: Result) -> str:
    """What gave the bound."""
    if result.bound_source != "relaxation":
        return f"bound by {result.bound_source}{'s' * (result.bound_source == 'interval')}"
    splits = counted(result.evidence.split_count, "split")
    if result.relaxation is None or not is_relaxation(result.relaxation):
        return f"{result.relaxation} bound, {splits}"
    ran = f"{labelled(result.relaxation, result.without)} at order {result.order}"
    return f"{ran}, by {result.backend}, largest block {result.largest_block}, {splits}"
