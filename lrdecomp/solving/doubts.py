"""Warnings for an answer that is proved, but rests on a box that the user may not have meant."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from lrdecomp.errors import brief
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.open_ranges import span_of
from lrdecomp.notices import warn
from lrdecomp.problem import Problem
from lrdecomp.solving.default_box import held_back
from lrdecomp.solving.result import Result

_NAMED = 3
"""How many variables a warning lists."""

_TYPED_DIGITS = 12
"""A double whose shortest decimal is longer than this was computed, not typed."""


def warn_about_box(problem: Problem, result: Result, is_late: Callable[[], bool]) -> None:
    if problem.box_source == "default":
        _warn_about_default(problem, result, is_late)
    elif result.status == "infeasible":
        typed = next(filter(None, map(_lost_decimal, problem.ends)), None)
        if typed is not None:
            warn(
                f"the box ends at the double nearest {typed}, which leaves out {typed} itself; "
                f"for an exact end, write the string '{typed}'"
            )


def _warn_about_default(problem: Problem, result: Result, is_late: Callable[[], bool]) -> None:
    names, is_shown = held_back(problem, result, is_late)
    if not names:
        return
    listed = ", ".join(map(brief, names[:_NAMED]))
    listed += f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
    if result.status == "infeasible":
        finding = "the problem is infeasible there, and may not be on a wider box"
    elif result.x is None:
        finding = "no feasible point was found there"
    elif is_shown:
        finding = "a wider box gives a better value"
    else:
        finding = "the answer is at its end, and a wider box may give a better value"
    warn(
        f"no box was given, so the default [-1, 1] holds for {listed}; {finding}; "
        "state a box, or pass --box LO HI or --box free"
    )


def _lost_decimal(ends: Ends) -> str | None:
    """The decimal that an end was rounded from, if it lies outside the range."""
    lower, upper = span_of(ends)
    for end in (end for end in ends if end is not None):
        typed = f"{float(end):.{_TYPED_DIGITS}g}"
        if float(typed) == end and not lower <= Fraction(typed) <= upper:
            return typed
    return None
