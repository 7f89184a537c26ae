"""The best point beside the problem as it was written: in its ranges, and in its constraints."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from lrdecomp.display import show_number
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import Interval
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.pictures.outline.formulas import constraint_words
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.presolve.values import constraint_values
from lrdecomp.problem import Problem
from lrdecomp.solving.result import Result

_MOST_MARKS = 12
"""The values of a discrete variable that are drawn one by one."""


class Coordinate(NamedTuple):
    """One of the problem's own variables."""

    name: str
    value: float | None
    """As in ``Result.point``."""
    span: Interval
    """As it was written. An end that was left open is the one that was derived."""
    domain: Domain | None

    def ends(self, digits: int) -> tuple[str, str]:
        lower, upper = (
            int(end) if self.domain and end.denominator == 1 else end
            for end in (self.span.lower, self.span.upper)
        )
        return show_number(lower, digits, -1), show_number(upper, digits, 1)

    @property
    def share(self) -> float | None:
        """Where the value lies in the range, from 0 to 1."""
        return None if self.value is None else self._share_of(Fraction(self.value))

    @property
    def marks(self) -> list[float]:
        """The same for each value that it may take, if those are few."""
        if self.domain is None or self.domain.count(self.span) > _MOST_MARKS:
            return []
        return [*map(self._share_of, self.domain.members(self.span))]

    def _share_of(self, x: Fraction) -> float:
        return float((x - self.span.lower) / self.span.width) if self.span.width else 0.5


class Slack(NamedTuple):
    """One constraint."""

    text: str
    is_equality: bool
    amount: Fraction | None
    """By how much it holds at the point; for an equality, left less right.

    None without a point, or at a pole.
    """


def as_written(result: Result) -> Problem | LiftedProblem:
    return result.problem or result.ir.lifted


def coordinates(result: Result) -> list[Coordinate]:
    written, point = as_written(result), result.point or {}
    own, derived, found = written.hulls, result.evidence.subject.hulls, []
    for name in result.variables:
        ends = (b if a is None else a for a, b in zip(own[name], derived[name], strict=True))
        span = Ends(*ends).finite(name)
        found.append(Coordinate(name, point.get(name), span, written.domains.get(name)))
    return found


def slacks(result: Result) -> list[Slack]:
    """In exact arithmetic. A saved IR has only its lifted constraints."""
    if isinstance(written := as_written(result), LiftedProblem):
        rows = [(f"{h} == 0", True) for h in written.equalities]
        rows += [(f"{g} >= 0", False) for g in written.inequalities]
        if result.x is None or not rows:
            return [Slack(*row, None) for row in rows]
        amounts = ExactPoint(written, result.x).residuals
        return [Slack(*row, amount) for row, amount in zip(rows, amounts, strict=True)]
    rows = [(constraint_words(each), each.is_equality) for each in written.constraints]
    values = [None] * len(rows) if result.x is None else constraint_values(written, result.x)
    return [Slack(*row, value) for row, value in zip(rows, values, strict=True)]
