"""Claims that a model or a denominator stays in a range, each with two proofs of its own."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from lrdecomp.documents import fields, items
from lrdecomp.errors import CheckError, at
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import decode_number
from lrdecomp.exact.tensors import Call
from lrdecomp.expressions.form import Sum, variable
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.rewriting import denominators_of
from lrdecomp.proofs.lifted.piece import Bound, pick
from lrdecomp.statement import Statement, changed, unconstrained

_Written = TypeVar("_Written", bound=Statement)


def parts_of(problem: Statement) -> list[Sum]:
    """What a claim may be about, as certificates number it: quantities, then denominators."""
    below = (part for total in problem.forms for part in denominators_of(total))
    return [*dict.fromkeys([*map(variable, problem.quantities), *below])]


def about(problem: _Written, part: Sum, sense: str) -> _Written:
    """The problem of ``part`` alone, on the box of the variables that it reads."""
    alone, read = (
        unconstrained(changed(problem, objective=Formula(part, ()))),
        problem.read_by(part),
    )
    called = (
        v for own in alone.quantities.values() if isinstance(own, Call) for v in own.variables
    )
    names = tuple(dict.fromkeys([*called, *(v for v in problem.variables if v in read)]))
    return changed(
        alone,
        objective=Formula(part, names),
        ends=tuple(problem.hulls[name] for name in names),
        sense=sense,
        domains={name: problem.domains[name] for name in names if name in problem.domains},
        variables=names,
    )


def check_enclosures(
    problem: Statement, claims: object, prove: Callable[[Statement, Mapping[str, Any]], Bound]
) -> Statement:
    """The problem with those ranges known. ``prove`` checks a proof of any kind."""
    parts = parts_of(problem)
    for number, data in enumerate(items(claims, "enclosures")):
        with at(f"enclosures[{number}]"):
            claim = fields(data, "enclosure", ("part", "range", "min", "max"))
            part = pick(parts, claim["part"], "part")
            lower, upper = (decode_number(e, "range") for e in items(claim["range"], "range", 2))
            for sense, least in (("min", lower), ("max", -upper)):
                with at(sense):
                    if prove(about(problem, part, sense), claim[sense]) < least:
                        raise CheckError("that end of the range is not proved")
        problem = changed(problem, enclosed={**problem.enclosed, part: Interval(lower, upper)})
    return problem
