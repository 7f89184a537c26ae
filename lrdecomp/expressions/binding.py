"""The models of one problem: their names, their boxes, and what each name stands for."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from lrdecomp.errors import InputError, at, brief, unknown_name
from lrdecomp.exact.domains import INTEGERS, Domain
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.exact.tensors import INDEX, Call
from lrdecomp.expressions import form
from lrdecomp.expressions.applications import Applications
from lrdecomp.expressions.arithmetic import check_name
from lrdecomp.expressions.entropies import with_entropies
from lrdecomp.expressions.form import Sum
from lrdecomp.expressions.formula import Constraint, Formula, in_order
from lrdecomp.expressions.model import Model, Use
from lrdecomp.expressions.rewriting import renamed
from lrdecomp.expressions.tokens import NAME, scan, without_label
from lrdecomp.polynomials.box import as_ends
from lrdecomp.polynomials.calls import arranged
from lrdecomp.polynomials.indices import check_index
from lrdecomp.polynomials.names import by_name

_Constraint = TypeVar("_Constraint", bound=Constraint)


class Binding:
    """Gives each call one name, which then stands in every formula like a variable."""

    def __init__(self, models: Any) -> None:
        """``models`` names those that text may use."""
        self.uses: dict[str, Use] = {}
        if not isinstance(models, Mapping | None):
            raise InputError(f"models: expected a mapping from name to model, got {brief(models)}")
        for name, given in by_name(models or {}).items():
            with at("models"):
                check_name(name)
            use = Use.of(given) if isinstance(given, Model) else getattr(given, "use", given)
            if not isinstance(use, Use):
                raise InputError(
                    f"model {name!r}: expected a Model or its call, got {brief(given)}"
                )
            self.uses[name] = use
        self._names = {use: name for name, use in reversed(self.uses.items())}

    def check_text(self, text: str) -> None:
        """The parser could read f(x1) as a product."""
        for token, after in itertools.pairwise(scan(without_label(text) if self.uses else "")):
            if token.text in self.uses and after.text == "(":
                raise InputError(
                    f"model {token.text!r}: its name alone stands for its value; list its "
                    "arguments under 'variables', or write * for a product"
                )

    def adopt(self, formulas: Sequence[Formula], declared: Collection[str]) -> None:
        """Name the calls in them. ``declared`` are variables, which the box or a domain names."""
        is_text = bool(self.uses)
        plain = {v for f in formulas for v in f.variables if v not in f.calls}
        taken = {*plain, *declared}
        for shown, use in (pair for f in formulas for pair in f.calls.items()):
            if use not in self._names:
                stem = shown if NAME.fullmatch(shown) else use.model.name
                numbered = (f"{stem}_{k + 1}" if stem else f"model{k}" for k in itertools.count(1))
                names = itertools.chain([stem] if stem else [], numbered)
                name = next(v for v in names if v not in taken and v not in self.uses)
                self.uses[name], self._names[use] = use, name
        variables = {*self.variables, *declared}
        for name in sorted(variables & self.uses.keys()):
            raise InputError(f"model {name!r}: a variable has the same name")
        for name in in_order(plain - variables - self.uses.keys() if is_text else ()):
            if not re.fullmatch("x[0-9]+", name):
                raise unknown_name("model or variable", name, [*self.uses, *in_order(variables)])

    def bound(self, formula: Formula) -> Formula:
        """With its calls under their names."""
        names = {shown: self._names[use] for shown, use in formula.calls.items()}
        variables = in_order(names.get(v, v) for v in formula.variables)
        if calls := {v: self.uses[v] for v in variables if v in self.uses}:
            applied = Applications()
            total = renamed(formula.form, applied.adopt(formula.applied, names))
            formula = Formula(total, variables, calls, applied)
        return with_entropies(formula)

    def bound_constraint(self, constraint: _Constraint) -> _Constraint:
        formula = self.bound(constraint.formula)
        if any(own.function == "xlogx" for own in formula.applied.values()):
            formula = dataclasses.replace(formula, form=form.add([formula.form]))  # as when read
        is_same = formula is constraint.formula
        return constraint if is_same else dataclasses.replace(constraint, formula=formula)

    @property
    def variables(self) -> list[str]:
        return [name for use in self.uses.values() for name in use.variables]

    def ordered(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Names that are not x1 … xn follow the models, since a train cannot follow the names."""
        if all(re.fullmatch("x[0-9]+", name) for name in self.variables):
            return names
        return tuple(dict.fromkeys([*self.variables, *names]))

    def box(self) -> dict[str, Ends]:
        """What the models' boxes have in common, for each variable that one of them bounds."""
        common: dict[str, Ends] = {}
        for name, _, variable, own in self._arguments():
            if own != OPEN:
                common[variable] = common.get(variable, OPEN) & own
                if common[variable].is_empty:
                    raise InputError(f"model {name!r}: no other's box meets its own in {variable}")
        return common

    @property
    def indices(self) -> list[str]:
        """The variables that index a table."""
        return [v for _, use, v, _ in self._arguments() if use.tensors[0].basis == INDEX]

    def settle(self, ends: Mapping[str, Ends], domains: Mapping[str, Domain]) -> None:
        """Check the problem's box against each model's, or lend it to one that has none."""
        for name, use, variable, own in self._arguments():
            domain = domains.get(variable)
            reach = ends[variable] if domain is None else domain.tighten(ends[variable])
            if reach & own != reach:
                is_rounded = (reach & own).floats == reach.floats
                raise InputError(
                    f"model {name!r}: the range {reach} of {variable} reaches outside the model's "
                    f"box, {own}" + ", since one has a decimal and one its double" * is_rounded
                )
            if use.tensors[0].basis == INDEX:
                for value in (domain or INTEGERS).values or ():
                    check_index(value, max(use.tensors[0].shape), f"model {name!r}: {variable}")
        for name, use in self.uses.items():
            if use.needs_box and use.ends[0].is_open:
                with at(f"model {name!r}"):
                    box = [ends[v] for v in use.variables]
                    lent = as_ends(box, use.variables, use.tensors[0].basis)
                self.uses[name] = dataclasses.replace(use, ends=lent)

    def _arguments(self) -> Iterable[tuple[str, Use, str, Ends]]:
        for name, use in self.uses.items():
            for argument, own in zip(use.arguments, use.ends, strict=True):
                if isinstance(argument, str):
                    yield name, use, argument, own

    def quantities(self, used: Collection[str], variables: Sequence[str]) -> dict[str, Call | Sum]:
        """As ``Statement`` holds them. A rational model is the quotient of two calls."""
        positions = {name: i for i, name in enumerate(variables)}
        found: dict[str, Call | Sum] = {}
        for name, use in self.uses.items():
            if name in used:
                with at(f"model {name!r}"):
                    calls = [arranged(call, use.arguments, positions) for call in use.calls]
                if use.rational is None:
                    found[name] = calls[0]
                    continue
                parts = [f"{name}.numerator", f"{name}.denominator"]
                above, below = map(form.variable, parts)
                found |= zip(parts, calls, strict=True)
                found[name] = form.multiply([above, form.reciprocal(below)])
        return found
