"""The ranges that show a denominator to have no zero; or else, for a model, its pole.

Intervals are too loose for a model, so each end of a range is the bound of a search of its own.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NoReturn, TypeVar, cast

from lrdecomp.certificates.certificate import Evidence
from lrdecomp.decomposition import Ordering
from lrdecomp.errors import InputError, brief
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.form import Factor, Sum, variable
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import factors_of
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.lifting.formulas import FormulaLifter
from lrdecomp.lifting.lift import lift_quantities
from lrdecomp.lifting.lifted import DEFAULT_RULE, UNBOUNDED
from lrdecomp.lifting.partials import Partials
from lrdecomp.presolve.presolved import Enclosure, Presolved, presolve
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.presolve.values import value_at
from lrdecomp.problem import Problem
from lrdecomp.proofs.enclosures import about, parts_of
from lrdecomp.selection import lazy_ir
from lrdecomp.selection.build import Liftable
from lrdecomp.statement import changed
from lrdecomp.steering.control import Control

_Subject = TypeVar("_Subject")

_ITSELF = Polynomial.variable("part")
_BISECTIONS = 50
_SHOWN = 8
"""The coordinates of a pole that a message lists."""


KnownRanges = dict[tuple[object, ...], tuple[Interval, list[Evidence]]]
"""What one solve has proved for the next, by the part, the box and the ranges known before it."""


def enclose_quotients(
    presolved: Presolved, control: Control | None = None, ranges: KnownRanges | None = None
) -> Presolved:
    """Give a range to each model in a denominator, and each denominator that intervals let be 0.

    One without a model that may still be 0 is left so: such points are infeasible.
    """
    problem = presolved.problem
    parts, enclosed, count = parts_of(problem), dict(problem.enclosed), len(problem.quantities)
    models = {name for name, own in problem.quantities.items() if not isinstance(own, Application)}
    found, proved = list[Enclosure](), {} if ranges is None else ranges

    def search(number: int, denominators: Sequence[Polynomial]) -> Interval:
        if (part := parts[number]) not in enclosed:
            known = changed(problem, enclosed=dict(enclosed), box_source="given", models={})
            if (key := (part, problem.ends, *enclosed.items())) not in proved:
                proved[key] = _search(known, part, denominators, control)
            enclosed[part], evidence = proved[key]
            found.append(Enclosure(number, enclosed[part], evidence))
        return enclosed[part]

    factors = [f for total in problem.forms if models for f in _in_denominators(total)]
    for number, name in enumerate(problem.quantities):
        if name in models and (own := [f.below for f in factors if f.variable == name]):
            search(number, [q.substitute({name: _ITSELF}) for q in own if q.degree])
    if parts[count:]:
        lift_quantities(problem, partials := Partials(problem.intervals, enclosed))
        lifter, has_pole = FormulaLifter(partials, DEFAULT_RULE), False
        for number in range(count, len(parts)):
            (name,) = lifter.variable(parts[number]).variables
            if (span := partials.ranges[name]) is UNBOUNDED or not _may_vanish(_ITSELF, span):
                continue
            if models & problem.read_by(parts[number]):
                partials.ranges[name] &= search(number, [_ITSELF])
            elif not has_pole:  # after one, ranges no longer bring the other ways within reach
                try:
                    partials.ranges[name] &= search(number, [_ITSELF])
                except InputError:
                    has_pole = True
    if not found:
        return presolved
    problem = changed(problem, enclosed=enclosed)
    return dataclasses.replace(presolved, problem=problem, enclosures=found)


def with_ranges(subject: _Subject) -> _Subject:
    """For whatever lifts a problem outside a solve. Anything else is returned as it is."""
    if not isinstance(subject, Problem) or not parts_of(subject):
        return subject
    return cast(_Subject, enclose_quotients(presolve(subject)).problem)


@functools.wraps(lazy_ir.build_ir)
def build_ir(problem: Liftable, ordering: Ordering = "auto") -> CliqueTreeIR:
    return lazy_ir.build_ir(with_ranges(problem), ordering)


def _in_denominators(total: Sum) -> Iterator[Factor]:
    for term in total.terms:
        yield from (factor for factor in term.factors if factor.denominator)
        for inner, exponent in term.powers:
            yield from factors_of(inner) if exponent < 0 else _in_denominators(inner)


def _search(
    problem: Problem, part: Sum, denominators: Sequence[Polynomial], control: Control | None
) -> tuple[Interval, list[Evidence]]:
    """Sharper in turn, until each polynomial in ``part`` is proved to stay well away from zero."""
    from lrdecomp.solving.solve import solve  # which calls this module in turn

    sides = [about(problem, part, sense) for sense in ("min", "max")]
    results: list[Any] = [None, None]
    rough = [0, 1]
    for tolerance in TUNING.range_tolerances:
        for side in rough:
            if control and control.stop():
                raise TimeoutError("stopped before the ranges of a quotient were proved")
            left = control.deadline - control.elapsed if control else math.inf
            limit = min(TUNING.range_seconds, TUNING.range_share * max(left, 0))
            results[side] = solve(sides[side], tol=tolerance, time_limit=limit, progress=False)
        least, most = results
        if not all(math.isfinite(r.upper_bound - r.lower_bound) for r in results):
            if control and limit < TUNING.range_seconds:
                control.require(math.inf)  # the solve ends, as at its time limit
            raise InputError(f"{_label(problem, part)} has no range that was proved in time")
        reached = Interval.of(*sorted((least.value, most.value)))
        for q in denominators:
            if _may_vanish(q, reached):
                _refuse(sides[0], part, _root(q, reached), results)
        proved = Interval.of(least.lower_bound, most.upper_bound)
        # The range is sharp enough if, reaching twice as far, it would still hold no zero.
        beyond = (
            Interval(2 * proved.lower - reached.lower, reached.lower),
            Interval(reached.upper, 2 * proved.upper - reached.upper),
        )
        rough = [side for side in (0, 1) if any(_may_vanish(q, beyond[side]) for q in denominators)]
        if not any(results[side].status == "optimal" for side in rough):
            break
    if any(_may_vanish(q, proved) for q in denominators):
        raise InputError(
            f"{_label(problem, part)} is not proved to keep a denominator from zero, so there may "
            f"be a pole near {_shown(sides[0], results[rough[0]].x)}; narrow the box, or allow "
            "more time"
        )
    return proved, [least.evidence, most.evidence]


def _may_vanish(q: Polynomial, span: Interval) -> bool:
    try:
        enclose(ONE, {"part": span}, q)
    except ZeroDivisionError:
        return True
    return False


def _root(q: Polynomial, span: Interval) -> float:
    while span.width and span.width > span.magnitude / 2**_BISECTIONS and float(span.width):
        middle = Fraction(0) if span.lower < 0 < span.upper else (span.lower + span.upper) / 2
        if _may_vanish(q, Interval(middle, middle)):
            return float(middle)
        left = Interval(span.lower, middle)
        span = left if _may_vanish(q, left) else Interval(middle, span.upper)
    return float(span.lower)


def _refuse(inner: Problem, part: Sum, root: float, results: Sequence[Any]) -> NoReturn:
    """``part`` is at most ``root`` at one point and at least that at the other."""
    low, high = (result.x for result in results)
    nearest = min(results, key=lambda result: abs(result.value - root))
    if inner.domains and nearest.value != root:
        raise InputError(
            f"{_label(inner, part)} lies on both sides of {root:.6g}, where a denominator is zero, "
            f"so there may be a pole; it is above that at {_shown(inner, high)}"
        )
    for _ in range(_BISECTIONS * (nearest.value != root)):
        middle = (low + high) / 2
        low, high = (middle, high) if value_at(inner, part, middle) < root else (low, middle)
    point = nearest.x if nearest.value == root else high
    raise InputError(
        f"{_label(inner, part)} reaches {root:.6g} in the box, so there is a pole near "
        f"{_shown(inner, point)}; narrow the box"
    )


def _label(problem: Problem, part: Sum) -> str:
    for name in (name for name in problem.quantities if part == variable(name)):
        model, _, side = name.partition(".")
        return f"the {side} of " * bool(side) + f"model {model!r}"
    return f"the denominator {brief(str(Formula(part, ())), 60)}"


def _shown(problem: Problem, x: Any) -> str:
    pairs = [f"{name} = {value:.6g}" for name, value in zip(problem.variables, x, strict=True)]
    return ", ".join(pairs[:_SHOWN] + ["..."] * (len(pairs) > _SHOWN))
