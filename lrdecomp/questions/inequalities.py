"""``prove``: a search for the least margin of an inequality, which ends once its sign is known."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import Floats
from lrdecomp.certificates.certificate import Certificate, written_point
from lrdecomp.display import show_number
from lrdecomp.errors import CheckError, InputError
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import float_above
from lrdecomp.exact.notation import encode_number
from lrdecomp.inequality import Inequality, as_inequality
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.problem import Problem
from lrdecomp.proofs.cover import on_region
from lrdecomp.proofs.point import check_point
from lrdecomp.proofs.proved import CheckedPoint, shown_point
from lrdecomp.proofs.questions import refutes
from lrdecomp.questions.asking import Session, certificate_of
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.solve import Asked, solve
from lrdecomp.steering.progress import Progress

_DENOMINATORS = (1, 12, 1000, 10**6)
"""A point is also tried as the nearest fractions below these, which may meet an equality."""
_NEAR_ZERO = 1e-9
"""Only a point with a margin below this is tried."""
_REACHES, _REACH_SHARE = (1, 30, 10**4), 0.15
"""Where no range can be proved, a counterexample is sought so far out, for this share of time."""


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """What ``prove`` found. It is true only if the inequality is proved.

    Attributes
    ----------
    verdict
        ``"proved"``, ``"refuted"`` or ``"open"``.
    margin
        Certified: at every feasible point, the larger side less the smaller is at least this.
    advice
        Why it is open, and what to try.
    seconds
        The time that it took.
    problem
        That of minimising the margin, which ``verify`` takes.
    evidence
        What ``x``, ``value`` and ``certificate`` are read from.
    """

    verdict: str
    margin: float
    advice: str | None
    seconds: float
    problem: Inequality
    evidence: CheckedPoint | Result

    @property
    def strict(self) -> bool:
        """Whether the inequality is."""
        return self.problem.strict

    @property
    def x(self) -> dict[str, float] | None:
        """The counterexample, by name, in doubles. The certificate has it exactly."""
        if not isinstance(point := self.evidence, CheckedPoint):
            return None
        domains = self.problem.domains
        return {
            v: int(x) if v in domains and x.denominator == 1 else float(x)
            for v, x in point.x.items()
        }

    @property
    def value(self) -> float | None:
        """The margin at the counterexample, or else at the best point found; rounded up."""
        own = self.evidence
        return float_above(own.value.upper) if isinstance(own, CheckedPoint) else own.value

    def certificate(self) -> Certificate:
        """A proof of the verdict, or of the margin if that is open, which ``verify`` checks."""
        proof: dict[str, Any] = {"verdict": self.verdict, "strict": self.strict}
        if isinstance(self.evidence, CheckedPoint):
            proof["point"] = [*map(encode_number, self.evidence.x.values())]
        else:
            proof["least"] = dict(self.evidence.certificate().content)
        return certificate_of(self.problem, "inequality", proof)

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON data."""
        numbers = {"margin": self.margin, "value": self.value, "seconds": self.seconds}
        finite = {
            key: n if n is not None and math.isfinite(n) else None for key, n in numbers.items()
        }
        return {
            "verdict": self.verdict,
            "x": self.x,
            "strict": self.strict,
            **finite,
            "advice": self.advice,
        }

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __str__(self) -> str:
        rows = [("verdict", self.verdict)]
        if isinstance(self.evidence, CheckedPoint):
            rows.append(("x", f"{shown_point(self.evidence.x)}  (checked exactly)"))
            rows.append(("margin", f"{show_number(self.value or 0.0, 9, 1)} there"))
        elif self.margin == math.inf:
            rows.append(("margin", "none: no point is feasible  (certified)"))
        else:
            rows.append(("margin", f"at least {show_number(self.margin, 9, -1)}  (certified)"))
        rows += [
            ("seconds", f"{self.seconds:.2f}"),
            *[("next", self.advice or "")] * bool(self.advice),
        ]
        return "\n".join(f"{name:12} {text}" for name, text in rows)

    def __repr__(self) -> str:
        return f"<Verdict: {self.verdict}>"


def prove(
    inequality: Any,
    box: BoxLike | None = None,
    constraints: Any = (),
    *,
    integers: Iterable[Any] | None = None,
    choices: Mapping[Any, Collection[Any]] | None = None,
    models: Mapping[str, Any] | None = None,
    **options: Any,
) -> Verdict:
    """Prove an inequality at every feasible point where its sides are defined, or refute it.

    Parameters
    ----------
    inequality
        Text or a SymPy relation, with <, <=, > or >=; or expressions with <= or >=. A ``Problem``
        stands for objective >= 0.
    box
        As for ``Problem``, but with none, the variables take all real values.
    constraints, integers, choices, models
        As for ``Problem``.
    **options
        Those of ``solve``. The tolerance only says when to give up on a least margin of 0.

    Raises
    ------
    Interrupted
        On Ctrl-C or SIGTERM. It carries the verdict so far.

    Examples
    --------
    >>> prove("exp(x) > 0.9 + x", box=(-3, 3))
    <Verdict: proved>
    >>> prove("x^2 > 0", box=(-1, 2)).x
    {'x': 0.0}
    """
    more = {"integers": integers, "choices": choices, "models": models}
    problem, session = as_inequality(inequality, box, constraints, **more), Session(options)
    judge = _Judge(problem, session)
    try:
        result = judge.search(problem, session.left)
    except Interrupted as interruption:
        raise Interrupted(judge.verdict(interruption.result), interruption.signal) from None
    except InputError:
        for near in _near_origin(problem):
            with contextlib.suppress(InputError):
                judge.search(near, _REACH_SHARE * session.left)
            if judge.found is not None:
                return Verdict("refuted", -math.inf, None, session.elapsed, problem, judge.found)
        raise
    return judge.verdict(result)


class _Judge:
    def __init__(self, problem: Inequality, session: Session) -> None:
        self._problem, self._session, self._options = problem, session, dict(session.options)
        self._callback = self._options.pop("callback", None)
        self._tried: float | None = None
        self.found: CheckedPoint | None = None

    def holds(self, margin: float) -> bool:
        return margin > 0 or (margin == 0 and not self._problem.strict)

    def verdict(self, result: Result) -> Verdict:
        margin, own = result.lower_bound, (self._session.elapsed, self._problem)
        if self.found is not None:
            return Verdict("refuted", margin, None, *own, self.found)
        if self.holds(margin):
            return Verdict("proved", margin, None, *own, result)
        return Verdict("open", margin, _advice(result), *own, result)

    def search(self, part: Problem, seconds: float) -> Result:
        def is_settled(progress: Progress) -> bool:
            self._try(progress.x, progress.value)
            is_known = self.found is not None or self.holds(progress.lower_bound)
            return bool(self._callback and self._callback(progress)) or is_known

        asked: Any = Asked(part, level=Fraction(0))
        result = solve(asked, **self._options, time_limit=seconds, callback=is_settled)
        self._try(result.x, result.value)
        return result

    def _try(self, x: Floats | None, value: float | None) -> None:
        if x is None or value is None or value > _NEAR_ZERO or value == self._tried or self.found:
            return
        self._tried, problem = value, self._problem
        short = (
            [Fraction(own).limit_denominator(most) for own in x.tolist()] for most in _DENOMINATORS
        )
        for numbers in (x.tolist(), *short):
            with contextlib.suppress(CheckError):
                if refutes(
                    point := check_point(problem, written_point(problem, numbers)), problem.strict
                ):
                    self.found = point
                    return


def _near_origin(problem: Inequality) -> Iterator[Problem]:
    """On ever larger finite parts of a box that has open ends."""
    for reach in _REACHES if any(ends.is_open for ends in problem.ends) else ():
        region = []
        for lower, upper in problem.hulls.values():
            middle = (
                Fraction(0)
                if lower is None and upper is None
                else upper
                if lower is None
                else lower
            )
            assert middle is not None
            region.append(
                Ends(
                    middle - reach if lower is None else lower,
                    middle + reach if upper is None else upper,
                )
            )
        yield on_region(problem, tuple(region))


def _advice(result: Result) -> str | None:
    if result.value is not None and result.value < 0 and result.violation:
        return "a point fails it, but is feasible only within a tolerance, so it refutes nothing"
    if result.status == "optimal":
        return (
            "the least margin cannot be told from 0; add a small constant, and that can be proved"
        )
    return result.advice
