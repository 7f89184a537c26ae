"""An IR as the subject of a proof: what it states, and the problem behind it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from lrdecomp.documents import items, peek, string
from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.expressions.rewriting import as_sum, factors_of, substituted
from lrdecomp.statement import LiftedStatement, Quantity, Statement


def unlifted(lifted: LiftedStatement, steps: object) -> Statement:
    """It lacks the ranges of the defined variables, so its bounds hold for the IR too.

    Its functions are named as in the first of the ``steps`` of presolve.
    """
    applied = [d.variable for d in lifted.definitions if isinstance(d, Applied)]
    listed = peek(next(iter(items(steps, "presolve")), None), "names", [])
    labels = [string(label, "names") for label in items(listed, "names", len(applied))]
    if len({v for v in labels if v not in lifted.ranges and v[:1] != "#"}) < len(applied):
        raise CheckError("names: they are not new and distinct")
    values = dict(zip(applied, map(form.variable, labels), strict=True))
    quantities: dict[str, Quantity] = {}
    readers = Counter(name for definition in lifted.definitions for name in definition.inputs)
    if any(readers[d.variable] > 1 and d.variable not in values for d in lifted.definitions):
        raise CheckError(
            "its presolve cannot be replayed on the states of a train; give the problem"
        )

    def written(polynomial: Polynomial) -> Formula:
        body = substituted(as_sum(polynomial), values)
        return Formula(body, in_order(factor.variable for factor in factors_of(body)))

    for d in lifted.definitions:
        if isinstance(d, Applied):
            arguments = tuple(written(argument).form for argument in d.arguments)
            quantities[labels[len(quantities)]] = Application(d.function, arguments)
            continue
        below = [] if d.denominator is None else [form.reciprocal(written(d.denominator).form)]
        values[d.variable] = form.multiply([substituted(as_sum(d.polynomial), values), *below])
    constraints = [
        *(Constraint(written(h), is_equality=True) for h in lifted.equalities),
        *(Constraint(written(g), is_equality=False) for g in lifted.inequalities),
    ]
    objective = written(Polynomial.sum(lifted.objective)).form
    names = in_order(lifted.originals)
    ends = tuple(Ends.of(lifted.ranges[name]) for name in names)
    stated = Formula(objective, names), ends, lifted.sense, tuple(constraints)
    return Statement(*stated, lifted.domains, names, quantities=quantities)


def stated_ranges(
    subject: LiftedStatement, stand_ins: Mapping[str, Polynomial], own: Mapping[str, Polynomial]
) -> dict[str, Interval]:
    """An IR states the range of each variable that it defines, and so of any that equals one."""
    stated: dict[Polynomial, Interval] = {}
    for definition in subject.definitions:
        name = definition.variable
        if any(isinstance(subject.ranges[v].lower, float) for v in definition.scope):
            continue  # it may have a pole
        if definition.denominator is not None:
            try:
                enclose(ONE, subject.ranges, definition.denominator)
            except ZeroDivisionError:
                raise CheckError(f"the denominator of {brief(name)} may be zero") from None
        both = stated.get(stand_ins[name], subject.ranges[name]) & subject.ranges[name]
        stated[stand_ins[name]] = subject.ranges[name] if both.is_empty else both
    return {name: stated[value] for name, value in own.items() if value in stated}
