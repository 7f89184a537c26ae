"""An IR as the subject of a proof: what it states, and the problem behind it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.enclosure import enclose
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import ONE, Polynomial
from lrdecomp.expressions import form
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.expressions.rewriting import as_sum, factors_of, substituted
from lrdecomp.statement import LiftedStatement, Statement


def unlifted(lifted: LiftedStatement) -> Statement:
    """It lacks the ranges of the defined variables, so its bounds hold for the IR too."""
    values: dict[str, Sum] = {}
    readers = Counter(name for definition in lifted.definitions for name in definition.inputs)
    if any(readers[definition.variable] > 1 for definition in lifted.definitions):
        raise CheckError(
            "its presolve cannot be replayed on the states of a train; give the problem"
        )

    def written(polynomial: Polynomial) -> Formula:
        body = substituted(as_sum(polynomial), values)
        return Formula(body, in_order(factor.variable for factor in factors_of(body)))

    for d in lifted.definitions:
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
    return Statement(*stated, lifted.domains, names)


def stated_ranges(
    subject: LiftedStatement, stand_ins: Mapping[str, Polynomial], own: Mapping[str, Polynomial]
) -> dict[str, Interval]:
    """An IR states the range of each variable that it defines, and so of any that equals one."""
    stated: dict[Polynomial, Interval] = {}
    for definition in subject.definitions:
        name = definition.variable
        if definition.denominator is not None:
            try:
                enclose(ONE, subject.ranges, definition.denominator)
            except ZeroDivisionError:
                raise CheckError(f"the denominator of {brief(name)} may be zero") from None
        both = stated.get(stand_ins[name], subject.ranges[name]) & subject.ranges[name]
        stated[stand_ins[name]] = subject.ranges[name] if both.is_empty else both
    return {name: stated[value] for name, value in own.items() if value in stated}
