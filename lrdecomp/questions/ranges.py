"""``enclose``: the minimum and the maximum in one call."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from lrdecomp.certificates.certificate import Certificate
from lrdecomp.display import show_gap, show_number
from lrdecomp.problem import Problem
from lrdecomp.questions.asking import Session, certificate_of, written
from lrdecomp.solving.quotients import KnownRanges
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.solve import DEFAULT_TIME_LIMIT, Asked, solve
from lrdecomp.statement import changed


@dataclass(frozen=True, eq=False, repr=False)
class Range:
    """What ``enclose`` found: ``lower`` ≤ objective ≤ ``upper`` at every feasible point.

    Attributes
    ----------
    min, max
        The ``Result`` of each end, with the point that comes nearest to it.
    """

    min: Result
    max: Result

    @property
    def lower(self) -> float:
        """Certified."""
        return self.min.lower_bound

    @property
    def upper(self) -> float:
        """Certified."""
        return self.max.upper_bound

    def certificate(self) -> Certificate:
        """A proof of both ends, which ``verify`` checks."""
        assert self.min.problem is not None
        proof = {own.sense: dict(own.certificate().content) for own in (self.min, self.max)}
        return certificate_of(self.min.problem, "range", proof)

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data."""
        return {"min": self.min.to_dict(), "max": self.max.to_dict()}

    def __str__(self) -> str:
        if "infeasible" in (self.min.status, self.max.status):
            return f"{'range':12} empty: no point is feasible  (certified)"
        ends = f"[{show_number(self.lower, 17, -1)}, {show_number(self.upper, 17, 1)}]"
        lines = [f"{'range':12} {ends}  (certified)"]
        for name, own in (("minimum", self.min), ("maximum", self.max)):
            rows = dict(own.summary())
            state = f"{own.status}, gap {show_gap(own.gap)}"
            lines.append(f"{name:12} {rows.get('value', 'not reached')}  ({state})")
            lines += [
                f"{'  ' + key:12} {rows[key]}" for key in ("x", "violation", "next") if key in rows
            ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Range: [{self.lower!r}, {self.upper!r}]>"


def enclose(problem: Problem, **options: Any) -> Range:
    """Prove the least and the greatest value of the objective, whatever the problem's sense.

    The two searches share the proved ranges of denominators, and a feasible point.

    Parameters
    ----------
    problem
        A ``Problem``.
    **options
        Those of ``solve``. The ``time_limit`` is for both ends, and the first has half of it. By
        default each has 60 s.

    Raises
    ------
    Interrupted
        On Ctrl-C or SIGTERM. It carries the range so far.

    Examples
    --------
    >>> found = enclose(Problem("x*y + x", box=(-1, 2)))
    >>> found.min.value, found.max.value
    (-3.0, 6.0)
    """
    problem, session = written(problem), Session(options, 2 * DEFAULT_TIME_LIMIT)
    known, is_limited = KnownRanges(), options.get("time_limit") is not None

    signals: list[int] = []

    def end(sense: str, share: float, **more: Any) -> Result:
        asked: Any = Asked(changed(problem, sense=sense), ranges=known)
        limit = 0 if signals else share * session.left if is_limited else None
        try:
            return solve(asked, **session.options | more, time_limit=limit)
        except Interrupted as interruption:
            signals.append(interruption.signal)
            return interruption.result

    least = end("min", 0.5)
    start = {"start": least.x} if problem.constraints and least.x is not None else {}
    found = Range(least, end("max", 1, **start))
    if signals:
        raise Interrupted(found, signals[0])
    return found
