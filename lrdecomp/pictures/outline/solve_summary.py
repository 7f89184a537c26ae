"""What is said of a solved problem, in a figure and in the explorer alike."""

from __future__ import annotations

import math
from typing import NamedTuple

from lrdecomp.pictures.outline.captions import counted
from lrdecomp.relaxation.plan import RELAXATIONS
from lrdecomp.solving.result import Result

_OVERSHOOT = 5.0
"""The chart of the bounds reaches this many times their later distance from the answer."""


class Course(NamedTuple):
    """The bound and the best value over time, or None for none, and the heights to show."""

    seconds: list[float]
    bounds: list[float | None]
    values: list[float | None]
    low: float
    high: float


def headline(result: Result) -> str:
    name = "Minimum" if result.sense == "min" else "Maximum"
    if result.status == "infeasible":
        return "Certified infeasible"
    if result.status == "optimal":
        return f"{name} {result.value:.8g}, proved to a gap of {result.gap:.1e}"
    return f"{name} between {result.lower_bound!r} and {result.upper_bound!r}"  # never rounded


def method(result: Result) -> str:
    """What gave the bound."""
    if result.bound_source != "relaxation":
        return f"bound by {'intervals' if result.bound_source == 'interval' else 'tables'}"
    splits = counted(result.evidence.split_count, "split")
    if result.relaxation not in RELAXATIONS:
        return f"{result.relaxation} bound, {splits}"
    ran = f"{result.relaxation} at order {result.order}, by {result.backend}"
    return f"{ran}, largest block {result.largest_block}, {splits}"


def shares(result: Result) -> list[float | None]:
    """Where each original variable lies in its range, from 0 to 1."""
    point, ranges = result.point or {}, result.workings.trace.ranges
    return [_share(point[v], *ranges[v]) if point else None for v in result.variables]


def course(result: Result) -> Course | None:
    """None if nothing is finite. A far first bound is left off, lest it flatten the rest."""
    moments = [(m.seconds, _finite(m.bound), _finite(m.value)) for m in result.history]
    if not (ends := [y for moment in moments[-1:] for y in moment[1:] if y is not None]):
        return None
    moments.append((max(result.seconds, moments[-1][0]), *moments[-1][1:]))
    heights = {y for moment in moments for y in moment[1:] if y is not None}
    distances = sorted(abs(y - ends[-1]) for y in heights)
    reach = _OVERSHOOT * distances[-2] if len(distances) > 3 else math.inf
    shown = [*ends, *(y for y in heights if abs(y - ends[-1]) <= reach)]
    low, high = min(shown), max(shown)
    margin = max(0.1 * high - 0.1 * low, 1e-4 * max(abs(low), abs(high))) or 1.0
    seconds, bounds, values = zip(*moments, strict=True)
    return Course(list(seconds), list(bounds), list(values), low - margin, high + margin)


def _share(value: float, low: float, high: float) -> float:
    width = high / 2 - low / 2  # The whole width may overflow.
    return (value / 2 - low / 2) / width if width else 0.5


def _finite(number: float | None) -> float | None:
    """A number too large for a chart's own arithmetic counts as infinite."""
    return number if number is not None and abs(number) < 1e300 else None
