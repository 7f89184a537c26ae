"""A Pyomo model, component by component. Pyomo is imported only once a model is met.

The model is never changed. A fixed variable may lie outside its bounds or its domain by 1e-8, and a
constraint with no free variable may miss by as much. The suffixes ``sosno`` and ``sos`` are errors,
and others are ignored.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.exact.ends import Ends
from lrdecomp.exact.printing import show
from lrdecomp.expressions import form
from lrdecomp.expressions.formula import Constraint, Formula
from lrdecomp.expressions.pyomo_expressions import PyomoReader, as_meant
from lrdecomp.limits import MAX_CHOICES

_UNDERSTOOD = frozenset(
    {"Block", "Var", "Objective", "Constraint", "Expression", "Param", "Set", "SetOf", "RangeSet"}
    | {"Suffix", "Port", "BuildAction", "BuildCheck", "ExternalFunction"}
)
"""Any other kind of component, such as a disjunction, could restrict the problem unseen."""

_SOS_SUFFIXES = ("sosno", "sos")
"""Each puts a variable in an SOS set, unless its value is 0. Other suffixes only advise."""

_FIXED_TOLERANCE = Fraction(1, 10**8)
"""Fixed values often come from an earlier solve. Pyomo's NL writer lets them miss by this much."""


class PyomoParts(NamedTuple):
    """The arguments of ``Problem``; and the model's own variables, by their names there."""

    objective: Formula
    box: dict[str, Ends]
    sense: str
    constraints: list[Constraint]
    integers: list[str]
    choices: dict[str, list[Fraction]]
    variables: dict[str, Any]


def read_pyomo(model: Any) -> PyomoParts:
    """Only what is active counts. Parameters and fixed variables are numbers."""
    import pyomo.environ as pyo

    _check_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model has {len(objectives)} active objectives, and needs one")
    reader = PyomoReader([v.name for v in model.component_data_objects(pyo.Var)])
    with at(f"objective {brief(objectives[0].name)}"):
        objective = reader.formula(objectives[0].expr)
    constraints: list[Constraint] = []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        with at(f"constraint {brief(row.name)}"):
            constraints += _constraints(row, reader)
    box, integers, choices = {}, [], {}
    for name, variable in reader.variables.items():
        with at(f"variable {brief(variable.name)}"):
            box[name] = _ends(variable, reader)
            if variable.is_integer():
                integers.append(name)
            elif not variable.is_continuous():
                choices[name] = _listed_values(variable.domain)
    for variable in list(reader.fixed.values()):
        with at(f"variable {brief(variable.name)}"):
            _check_fixed(variable, reader)
    sense = "min" if objectives[0].is_minimizing() else "max"
    return PyomoParts(objective, box, sense, constraints, integers, choices, reader.variables)


def _check_components(model: Any) -> None:
    import pyomo.environ as pyo

    is_block = getattr(model, "ctype", None) is pyo.Block and not model.is_indexed()
    if not is_block or not model.is_constructed():
        raise InputError("objective: expected a ConcreteModel, or what create_instance returns")
    for component in model.component_objects(active=True):
        if (kind := component.ctype.__name__) not in _UNDERSTOOD:
            raise InputError(f"{brief(component.name)}: a component of type {kind} is not read")
        if kind == "Suffix" and component.local_name in _SOS_SUFFIXES and any(component.values()):
            raise InputError(f"{brief(component.name)}: a suffix that states SOS sets is not read")


def _constraints(row: Any, reader: PyomoReader) -> Iterator[Constraint]:
    lower, upper = ends = _ends(row, reader)
    body = reader.formula(row.body)
    if not body.variables and _nearly_within(reader.number(row.body), ends):
        return
    for sign, end in ((1, lower), (-1, None if lower == upper else upper)):
        if end is not None:
            excess = form.add([body.form, form.constant(-end)])
            side = excess if sign > 0 else form.negate(excess)
            yield Constraint(replace(body, form=side), lower == upper)


def _ends(bounded: Any, reader: PyomoReader) -> Ends:
    """Of a variable or a constraint. Pyomo's own values say which ends are open."""
    try:
        sides = ((bounded.lb, bounded.lower), (bounded.ub, bounded.upper))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(brief(str(error), 100)) from None
    return Ends(*(None if value is None else reader.number(end) for value, end in sides))


def _listed_values(domain: Any) -> list[Fraction]:
    place = f"its domain {brief(domain.name)}"
    if not domain.isfinite():
        raise InputError(f"{place} is not read; use an interval, integers, or a finite set")
    check_limit(f"{place}: the number of values", len(domain), MAX_CHOICES)
    return [as_meant(value, place) for value in domain]


def _check_fixed(variable: Any, reader: PyomoReader) -> None:
    value, domain = reader.number(variable), variable.domain
    if not _nearly_within(value, ends := _ends(variable, reader)):
        raise InputError(f"it is fixed at {show(value)}, outside its bounds {ends}")
    if variable.is_continuous() or variable.value in domain:
        return
    is_listed = domain.isfinite() and not variable.is_integer()
    near = _listed_values(domain) if is_listed else [v for v in [round(value)] if v in domain]
    if not any(abs(value - member) <= _FIXED_TOLERANCE for member in near):
        raise InputError(f"it is fixed at {show(value)}, outside its domain {brief(domain.name)}")


def _nearly_within(value: Fraction, ends: Ends) -> bool:
    return not (ends & Ends(value - _FIXED_TOLERANCE, value + _FIXED_TOLERANCE)).is_empty
