"""What a result adds to the page. Every number that is to be read goes in as text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from lrdecomp.display import show_number
from lrdecomp.pictures.outline.course import ChartAxis, course
from lrdecomp.pictures.outline.iterate import spreads
from lrdecomp.pictures.outline.optima import RULED_OUT, STILL_OPEN, optima_map
from lrdecomp.pictures.outline.shading import Shading, solved_shadings
from lrdecomp.pictures.outline.solution import Coordinate, Slack, coordinates, slacks
from lrdecomp.pictures.outline.solve_summary import caution, headline
from lrdecomp.questions.optima import Optima
from lrdecomp.solving.result import Result

_SAID_ELSEWHERE = ("x", "next")
_FAR = 2.0
"""A height off the chart is put no farther than this many times the chart's own."""


def solved_content(result: Result, ranks: Sequence[Sequence[int]]) -> dict[str, Any]:
    """It speaks of the first tree."""
    index, trace, own = result.workings.tree.graph.index, result.workings.trace, spreads(result)
    found, originals = coordinates(result), set(result.variables)
    return {
        "headline": headline(result),
        "caution": caution(result),
        "summary": [
            row
            for row in result.summary()
            if row[0] not in _SAID_ELSEWHERE and not row[0].startswith(" ")
        ],
        "optima": _optima(result) if isinstance(result, Optima) else None,
        "isUnfinished": bool(trace.spreads) and not own and result.status != "infeasible",
        "lacksConstraints": result.workings.lacks_constraints,
        "course": _course(result),
        "coordinates": [
            {
                "vertex": index[each.name],
                **_coordinate(each, own.get(each.name, 0), trace.ranges[each.name]),
            }
            for each in found
        ],
        "liftedRanges": {
            index[name]: [show_number(lower, 4, -1), show_number(upper, 4, 1)]
            for name, (lower, upper) in trace.ranges.items()
            if name not in originals
        },
        "spreads": {index[name]: _spread(spread) for name, spread in own.items()},
        "splits": {
            index[name]: trace.splits.get(name, 0) + trace.state_splits.get(name, 0)
            for name in (*trace.splits, *trace.state_splits)
        },
        "constraints": [*map(_constraint, slacks(result))],
        "shadings": {name: _shading(s) for name, s in solved_shadings(result, ranks).items()},
    }


def _optima(result: Optima) -> dict[str, Any] | None:
    if (found := optima_map(result)) is None:
        return None
    parts = {state: [part.round(4).tolist() for part in own] for state, own in found.parts.items()}
    return {
        "caption": found.caption,
        "names": found.names,
        "isPlane": found.is_plane,
        "ends": [[show_number(end, 3) for end in ends] for ends in found.ends.tolist()],
        "points": found.points.round(4).tolist(),
        "ruledOut": parts[RULED_OUT] * found.is_plane,
        "open": parts[STILL_OPEN],
        "columns": ["Value", *found.names],
        "rows": [
            [show_number(n, 9) for n in (own.value, *own.x.tolist())] for own in result.optima
        ],
    }


def _coordinate(each: Coordinate, spread: float, searched: tuple[float, float]) -> dict[str, Any]:
    """A spread is relative to the range that was ``searched``, which presolve may have narrowed."""
    shown: dict[str, Any] = {"range": each.ends(9), "shortRange": each.ends(3)}
    if marks := each.marks:
        shown["marks"] = [round(mark, 3) for mark in marks]
    if each.value is None or (share := each.share) is None:
        return shown
    if spread and each.span.width:
        narrowing = (Fraction(searched[1]) - Fraction(searched[0])) / each.span.width
        shown["band"] = round(spread / 2 * min(float(narrowing), 1), 3)
    if each.span.width and each.value in (each.span.lower, each.span.upper):
        shown["end"] = "lower" if each.value == each.span.lower else "upper"
    texts = {"value": show_number(each.value), "shortValue": show_number(each.value, 6)}
    return shown | texts | {"share": round(share, 3)}


def _constraint(slack: Slack) -> tuple[str, str, str]:
    """Its text, its slack and its state."""
    if (amount := slack.amount) is None:
        return slack.text, "", ""
    is_missed = amount < 0 or (slack.is_equality and amount > 0)
    text = show_number(int(amount) if amount.denominator == 1 else amount, 6)
    return slack.text, text, "missed" if is_missed else "" if amount else "tight"


def _spread(spread: float) -> str:
    return show_number(round(spread, 3), 3)


def _shading(shading: Shading) -> dict[str, Any]:
    top, *values = (
        number if isinstance(number, int) else _spread(number)
        for number in (shading.top, *shading.values)
    )
    return {"title": shading.title, "values": values, "top": top}


def _course(result: Result) -> dict[str, Any] | None:
    """Places are shares of an axis. Each number of a moment is its place and its text."""
    if (found := course(result)) is None:
        return None
    sign = 1 if result.sense == "min" else -1
    moments = []
    for moment, power in zip(found.moments, found.gap_heights, strict=True):
        seconds, bound, value = moment
        shown = {"time": (_place(found.time, seconds), show_number(seconds, 3))}
        for name, y, side in (("bound", bound, -sign), ("value", value, sign)):
            if y is not None:
                shown[name] = _place(found.objective, y), show_number(y, 17, side)
        if found.gap and power is not None and moment.gap is not None:
            shown["gap"] = _place(found.gap, power), show_number(moment.gap, 2, 1)
        moments.append(shown)
    axes = {"time": found.time, "objective": found.objective, "gap": found.gap}
    ticks = {
        name: [(_place(axis, tick), text) for tick, text in axis.ticks.items()]
        for name, axis in axes.items()
        if axis
    }
    return {"moments": moments, "ticks": ticks}


def _place(axis: ChartAxis, number: float) -> float:
    share = (number - axis.low) / (axis.high - axis.low)
    return round(share, 4) if abs(share) < _FAR else math.copysign(_FAR, share)
