"""``e`` in text is a variable, unless it only stands in powers such as e^x."""

from __future__ import annotations

from collections.abc import Container, Sequence

from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Application, Applications
from lrdecomp.expressions.formula import Constraint, Formula
from lrdecomp.expressions.lost_poles import is_lost_pole
from lrdecomp.expressions.rewriting import factors_of, renamed
from lrdecomp.expressions.slips import EULER
from lrdecomp.notices import warn

_E = form.variable("e")


def with_euler(
    objective: Formula, constraints: Sequence[Constraint], declared: Container[str]
) -> tuple[Formula, Sequence[Constraint]]:
    """With exp(u) for each e^u, if nothing else makes a variable of e.

    >>> from lrdecomp.expressions.parser import parse_expression
    >>> print(with_euler(parse_expression("e^(1 - x)"), [], declared=())[0])
    exp(1 - x)
    """
    formulas = [objective, *(c.formula for c in constraints)]
    applied = [own for f in formulas for own in f.applied.values()]
    if (
        all(map(is_lost_pole, applied))
        or "e" in declared
        or all("e" not in f.variables for f in formulas)
    ):
        return objective, constraints
    forms = [f.form for f in formulas]
    forms += [total for own in applied for total in own.arguments[_is_exponential(own) :]]
    is_read = any(factor.variable == "e" for total in forms for factor in factors_of(total))
    if is_read or not any(map(_is_exponential, applied)):
        warn(f"'e' is read as a variable; name it in the box if it is one; {EULER}")
        return objective, constraints
    return _rewritten(objective), [
        type(c)(_rewritten(c.formula), c.is_equality) for c in constraints
    ]


def _is_exponential(own: Application) -> bool:
    return own.function == "pow" and own.arguments[0] == _E and own.arguments[1].constant is None


def _rewritten(formula: Formula) -> Formula:
    old = formula.applied.items()
    new = {
        v: Application("exp", own.arguments[1:]) if _is_exponential(own) else own for v, own in old
    }
    applied = Applications()
    total = renamed(formula.form, applied.adopt(new, {}))
    variables = tuple(name for name in formula.variables if name != "e")
    return Formula(total, variables, formula.calls, dict(applied))
