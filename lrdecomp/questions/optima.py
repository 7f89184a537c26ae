"""``all_optima``: every optimal point, each in a small box."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from lrdecomp.arrays import Floats
from lrdecomp.certificates.certificate import Certificate, written_point
from lrdecomp.display import show_number
from lrdecomp.exact.interval import float_above, float_below
from lrdecomp.exact.notation import encode_number
from lrdecomp.problem import Problem
from lrdecomp.proofs.cover import BoxPart, lies_in
from lrdecomp.proofs.questions import LISTED, OPEN_LEAF
from lrdecomp.questions.asking import Session, certificate_of, written
from lrdecomp.questions.census import Census, CoverNode
from lrdecomp.solving.result import Interrupted, Result
from lrdecomp.solving.solve import DEFAULT_TIME_LIMIT, as_amount, solve

_FIRST_SHARE = 0.5
"""Of the tolerance, for the first solve. The rest parts the optima from the points ruled out."""
_SHOWN = 30


class OptimalPoint(NamedTuple):
    """One of ``Optima.optima``.

    Attributes
    ----------
    x
        A feasible point, as an array like ``Result.x``.
    value
        The objective there, which is within the tolerance of the optimum.
    region
        What ``box`` is rounded from.
    """

    x: Floats
    value: float
    region: BoxPart

    @property
    def box(self) -> list[tuple[float, float]]:
        """A range for each variable, around ``x``."""
        spans = (ends.finite("") for ends in self.region)
        return [(float_below(span.lower), float_above(span.upper)) for span in spans]


@dataclass(frozen=True, eq=False, repr=False)
class Optima(Result):
    """What ``all_optima`` found: the ``Result`` of the whole box, and where its optimum is reached.

    Attributes
    ----------
    optima
        Each an ``OptimalPoint``, in the order of their points.
    complete
        Whether their boxes are small and apart, and it is proved that every optimal point lies in
        one. If not, ``advice`` says why.
    cover
        What the certificate and the report read: the parts into which the box was cut.
    within
        No value in ``optima`` is further from the certified bound.
    """

    optima: tuple[OptimalPoint, ...] = ()
    complete: bool = False
    cover: CoverNode | None = None
    within: float = 0.0

    def certificate(self) -> Certificate:
        """A proof of the bound, and that no optimum lies in the parts that are ruled out."""
        least = dict(super().certificate().content)
        problem = written(self.problem)
        optima = [
            {
                "point": written_point(problem, own.x.tolist()),
                "box": [[encode_number(Fraction(end or 0)) for end in ends] for ends in own.region],
            }
            for own in self.optima
        ]
        cover = [*map(self._step, self.cover.preorder() if self.cover else ())]
        proof = {"least": least, "optima": optima, "within": self.within, "complete": self.complete}
        return certificate_of(problem, "optima", proof | {"cover": cover})

    def _step(self, node: CoverNode) -> Any:
        if node.cut is not None:
            return {"cut": node.cut[0], "at": encode_number(node.cut[1])}
        if node.proof is not None:
            return {
                key: own for key, own in node.proof.certificate().content.items() if key != "point"
            }
        return LISTED if any(lies_in(node.region, own.region) for own in self.optima) else OPEN_LEAF

    def to_dict(self) -> dict[str, Any]:
        """That of ``Result``, with ``optima`` and ``complete``."""
        optima = [
            {
                "x": self._named(own.x),
                "value": own.value,
                "box": dict(zip(self.variables, map(list, own.box), strict=True)),
            }
            for own in self.optima
        ]
        return super().to_dict() | {"optima": optima, "complete": self.complete}

    def summary(self) -> list[tuple[str, str]]:
        """The rows of the printed result."""
        rows, count = super().summary(), len(self.optima)
        state = (
            "complete: every optimal point is in one of their boxes"
            if self.complete
            else "not complete"
        )
        listed = [("optima", f"{count}  ({state if count or not self.complete else 'complete'})")]
        for number, own in enumerate(self.optima[:_SHOWN], 1):
            shown = [show_number(x, 6) for x in own.x.tolist()]
            shown = shown if len(shown) <= 8 else [*shown[:5], "...", shown[-1]]
            listed.append((f"{number:6}", f"({', '.join(shown)})"))
        listed += [(" ", f"and {count - _SHOWN} more")] * (count > _SHOWN)
        last = len(rows) - bool(self.advice)
        return [*rows[:last], *listed, *rows[last:]]

    def __repr__(self) -> str:
        return f"<Optima: {len(self.optima)}, {'complete' if self.complete else 'not complete'}>"


def all_optima(problem: Problem, **options: Any) -> Optima:
    """Find every optimal point, and prove that there is no other.

    Each optimum in n variables takes up to 2n more searches, on the parts of the box beside it.

    Parameters
    ----------
    problem
        A ``Problem``.
    **options
        Those of ``solve``. A point within the tolerance of the optimum counts as one. The
        ``time_limit``, by default 60 s, is for all the searches; ``callback``, ``start`` and
        ``progress`` are for the first, which is of the whole box.

    Raises
    ------
    Interrupted
        On Ctrl-C or SIGTERM. It carries the optima so far.

    Examples
    --------
    >>> found = all_optima(Problem("(x^2 - 1)^2 + y^2", box=(-2, 2)))
    >>> found.complete, [own.x.round(3).tolist()[0] for own in found.optima]
    (True, [-1.0, 1.0])
    """
    problem, session = written(problem), Session(options, DEFAULT_TIME_LIMIT)
    tol = as_amount(session.options.setdefault("tol", 1e-6), "tol")
    finer: dict[str, Any] = {"tol": _FIRST_SHARE * tol, "time_limit": options.get("time_limit")}
    if (absolute := options.get("abs_tol")) is not None:
        finer["abs_tol"] = _FIRST_SHARE * as_amount(absolute, "abs_tol")
    first = solve(problem, **session.options | finer)
    fields = {field.name: getattr(first, field.name) for field in dataclasses.fields(first)}
    sign, within = 1 if problem.sense == "min" else -1, first.allowance / _FIRST_SHARE
    if first.status == "infeasible" or not first.upper_bound - first.lower_bound <= within:
        return Optima(**fields, complete=first.status == "infeasible")
    bound = first.lower_bound if sign == 1 else -first.upper_bound
    census = Census(problem, session, first, float_below(Fraction(bound) + Fraction(within)))
    interruption: KeyboardInterrupt | None = None
    try:
        census.run()
    except KeyboardInterrupt as error:
        interruption, census.obstacle = error, "it was interrupted"
    pairs = zip(census.basins, census.boxes, strict=True)
    optima = [OptimalPoint(basin.x, sign * basin.value + 0.0, box) for basin, box in pairs]
    optima.sort(key=lambda own: own.region)
    rest = session.elapsed - first.seconds
    fields |= {
        "status": "optimal",
        "allowance": within,
        "advice": census.obstacle,
        "seconds": first.seconds + rest,
    }
    fields["timings"] = {**first.timings, "optima": rest}
    found = Optima(
        **fields, optima=(*optima,), complete=not census.obstacle, cover=census.root, within=within
    )
    if interruption is not None:
        raise Interrupted(found, getattr(interruption, "signal", Interrupted(found).signal))
    return found
